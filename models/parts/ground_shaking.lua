-- A made-up ground acceleration in m/s^2, for the examples: sines of 0.5 to 8 Hz under an envelope.
-- With a real record, write suci.record("file.AT2") in its place.
local suci = require "suci"
local dt, samples, peak = 0.02, 1001, 3.5

local omegas, sin = {}, math.sin
for wave = 1, 60 do omegas[wave] = 2 * math.pi * (0.5 * 16 ^ ((wave - 1) / 59)) end

local values, largest = {}, 0
for i = 1, samples do
  local t, sum = (i - 1) * dt, 0
  for wave = 1, #omegas do sum = sum + sin(omegas[wave] * t + 2.4 * wave * wave) end
  values[i] = sum * t * t * math.exp(-t / 2)
  largest = math.max(largest, math.abs(values[i]))
end
for i = 1, samples do values[i] = values[i] * peak / largest end
return suci.record(values, { dt = dt })
