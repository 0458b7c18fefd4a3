-- One oscillator on shaking ground, for `suci sweep`. With a strength, as a share of its weight, it yields.
local suci = require "suci"
local path, strength = suci.param("record", ""), suci.param("strength", 0)
local record = path == "" and require "parts.ground_shaking" or suci.record(path)
local omega = 2 * math.pi / suci.param("period", 1.0)

local m = suci.model { dofs = 1, mass = 1, t_end = record.duration, dt = math.min(0.02, 0.5 / omega) }
if strength > 0 then
  m:spring(suci.ground, 1, require "suci.materials".bilinear { stiffness = omega ^ 2, yield = 9.81 * strength })
else
  m:spring(suci.ground, 1, omega ^ 2)
end
m:damping { { 2 * suci.param("damping", 0.05) * omega } }
m:ground_motion(record, { scale = suci.param("scale", 1.0) * (record.in_g and 9.81 or 1) })
return m
