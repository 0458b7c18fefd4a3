-- format1.ck and format1.csv are this model's run to t = 0.5, as format 1 stores it. Keep all three unchanged.
local suci = require "suci"
local function plastic(d, _, state)
  local force = math.max(-5, math.min(5, 100 * (d - state.set)))
  state.set, state.last = d - force / 100, force
  return force
end

local m = suci.model { dofs = 2, v0 = { 1, 2 }, t_end = 0.5, rtol = 1e-8, output_dt = 0.1, energy = true }
for dof = 1, 2 do m:spring(suci.ground, dof, plastic, { set = 0, last = 0 }) end
m:event(function(_, _, v) return v[1] end)
return m
