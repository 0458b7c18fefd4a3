-- A shear building whose storeys yield, with kinematic hardening, in an earthquake. SI units.
local suci = require "suci"
local storeys = suci.param("storeys", 5)
local record = require "parts.ground_shaking"

local function storey(k, yield, hardening)
  return function(drift, _, state)
    local force = math.max(-yield, math.min(yield, k * (drift - state.set)))
    state.set = drift - force / k
    return (1 - hardening) * force + hardening * k * drift
  end
end

local m = suci.model { dofs = storeys, mass = 1e5, t_end = record.duration + 5, dt = 0.005 }
for i = 1, storeys do
  local share = 1 - 0.5 * (i - 1) / storeys
  m:spring(i - 1, i, storey(1.5e8 * share, 1.2e6 * share, 0.05), { set = 0 }) -- DOF 0 is the ground.
end
m:rayleigh { ratio = 0.05, modes = { 1, math.min(3, storeys) } }
m:ground_motion(record)
m:output { 1, storeys }
return m
