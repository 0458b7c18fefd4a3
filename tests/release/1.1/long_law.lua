-- Release 1.1 ran the first law as plain Lua, for its many paths, and so saved its state last. Keep it unchanged.
local m = require "suci".model { dofs = 2, v0 = { 1, 2 }, t_end = 0.5, dt = 0.001, output_dt = 0.1 }
local function plastic(d, _, state)
  local force = math.max(-5, math.min(5, 100 * (d - state.set)))
  state.set = d - force / 100
  return force
end
local function with_many_paths(d, rate, state)
  local force = plastic(d, rate, state)
  for k = 1, 11 do
    if d > k + 10 then force = force + 1 end
  end
  return force
end
m:spring(0, 1, with_many_paths, { set = 0 })
m:spring(0, 2, plastic, { set = 0 })
return m
