-- The model of the checkpoints beside it, which release 1.1 wrote at t = 0.5. Keep them all unchanged.
local suci = require "suci"
local function plastic(d, _, state)
  local force = math.max(-5, math.min(5, 100 * (d - state.set)))
  state.set = d - force / 100
  return force
end
local function plain(...) return select(2, pcall(plastic, ...)) end
local hidden = { { k = 100 } }
local function crack(list) list[1].k = 25 end

local m = suci.model { dofs = 6, u0 = { 0, 0, 0, 0.2, 1, 0 }, v0 = { 1, 4, 1.5, 0, 0, 3 }, t_end = 0.5,
  output_dt = 0.1 }
m:spring(suci.ground, 1, plain, { set = 0 })
m:spring(suci.ground, 2, plastic, { set = 0 }) -- It is yielding at the checkpoint.
m:spring(3, suci.ground, plastic, { set = 0 })
m:load(4, -10)
m:event(function(_, u) return u[4] end,
  { name = "bounce", direction = "falling", action = function(_, _, v) v[4] = -v[4] end })
m:spring(suci.ground, 5, function(d) return hidden[1].k * d end)
m:event(function(t) return t - 0.25 end, { name = "crack", action = function() crack(hidden) end })
m:spring(suci.ground, 6, function(d, _, state)
  state.top = math.max(state.top, d)
  return d % 1 < 0.5 and 2 or -2
end, { top = 0 })
return m
