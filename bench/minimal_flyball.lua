-- models/flyball_governor.lua in the coordinates that IDA and RADAU5 get: the shaft's angle, each arm's angle below the
-- level, and the slider's height.
local suci = require "suci"
local axial, across, gravity = 0.3 * 1e-4 / 6, 0.3 * (1 + 1e-4) / 12, 9.81

local m = suci.model { mass = { axial + 0.005, across + 5.075, across + 5.075, 3 }, t_end = 10, dt = 0.01,
  u0 = { 0, math.pi / 6, math.pi / 6, 0.5 }, v0 = { 2 * math.pi, 0, 0, 0 } }

local function spin_energy(v, u)
  local c, s = math.cos(u[2]), math.sin(u[2])
  return (across * c * c + axial * s * s + 0.3 * (0.05 + c / 2) ^ 2 + 5 * (0.05 + c) ^ 2) * v[1] ^ 2 / 2
end
local function stretch(u)
  return math.sqrt(math.cos(u[1]) ^ 2 / 4 + (1 - math.sin(u[1]) / 2 - u[2]) ^ 2) - 0.5
end
local function spring_damper(e, rate) return 8e5 * e + 4e4 * rate end
local function weight(angle) return -5.15 * gravity * math.cos(angle) end

for arm = 2, 3 do
  m:kinetic_energy({ 1, arm }, spin_energy)
  m:strain({ arm, 4 }, stretch, spring_damper)
  m:spring(suci.ground, arm, weight)
end
m:load(4, -3 * gravity)
m:output("s", function(_, u) return u[4] end)
return m
