-- An elastic-perfectly-plastic spring, struck once. It ends up swinging about a set of 0.075.
local suci = require "suci"
local k, yield = 100, 5

-- The state comes in as the last accepted step left it, and the law's changes count only at the next.
local function plastic(d, _, state)
  local force = math.max(-yield, math.min(yield, k * (d - state.set)))
  state.set = d - force / k
  return force
end

local m = suci.model { dofs = 1, mass = 1, v0 = 1, t_end = 1, dt = 0.001 }
m:spring(suci.ground, 1, plastic, { set = 0 })
return m
