-- The model of the checkpoints beside it, which release 1.0 wrote at t = 0.5. Keep them all unchanged.
local suci = require "suci"
local function plastic(d, _, state)
  local force = math.max(-5, math.min(5, 100 * (d - state.set)))
  state.set = d - force / 100
  return force
end
local function plain(...) return select(2, pcall(plastic, ...)) end

local m = suci.model { dofs = 4, u0 = { 0, 0, 0, 0.2 }, v0 = { 1, 2, 1.5, 0 }, t_end = 0.5, output_dt = 0.1 }
m:spring(suci.ground, 1, plain, { set = 0 })
m:spring(suci.ground, 2, plastic, { set = 0 })
m:spring(3, suci.ground, plastic, { set = 0 })
m:load(4, -10)
m:event(function(_, u) return u[4] end,
  { name = "bounce", direction = "falling", action = function(_, _, v) v[4] = -v[4] end })
return m
