-- An earthquake response spectrum, as a loop in the stock interpreter:
--   lua5.4 response_spectrum.lua [RECORD SCALE] > spectrum.csv
-- Without a record it takes one cycle of a sine. RECORD starts at this script's folder, if relative.
local suci = require "suci"
local damping = 0.05

local record
if arg[1] then
  record = suci.record(arg[1])
else
  local values = {}
  for i = 0, 200 do values[i + 1] = i <= 50 and math.sin(2 * math.pi * i / 50) or 0 end
  record = suci.record(values, { dt = 0.02 })
end

print("period,displacement,pseudo_acceleration")
for i = 1, 60 do
  local period = 0.05 * i
  local omega = 2 * math.pi / period
  local m = suci.model { dofs = 1, mass = 1 }
  m:stiffness(omega ^ 2)
  m:damping(2 * damping * omega)
  m:ground_motion(record, { scale = tonumber(arg[2]) })
  local history = m:run { t_end = record.duration, rtol = 1e-6, output_dt = period / 100 }
  local peak = 0
  for _, u in ipairs(history.u[1]) do peak = math.max(peak, math.abs(u)) end
  print(("%g,%.6g,%.6g"):format(period, peak, peak * omega ^ 2))
end
