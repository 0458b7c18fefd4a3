-- The Lua calls that release 1.1 added for structures, in parts whose motions are known. Keep it unchanged.
local suci = require "suci"
assert(suci.where():find "structure.lua:3$")
local m = suci.model { dofs = 7, u0 = { 1, 1, 0, 0, 0, 0, 0 }, v0 = { 0, 0, 1, 0, 0, 0, 0 }, t_end = 1, dt = 0.01,
  output_dt = 0.25, accelerations = "absolute" }

m:output("spring", m:spring(0, 1, function(d, _, _, t) return (1 - t * t) * d end)) -- exp(-t^2 / 2)
m:output("element", m:element({ 2 }, function(_, u, k, state, t)
  state.t = t
  return { k * u[1] }
end, 4, { t = 0 })) -- cos 2t
m:output("brace", m:spring(0, 3, function(d, _, state)
  local force = math.max(-5, math.min(5, 100 * (d - state.set)))
  state.set = d - force / 100
  return force
end, { set = 0 }))
m:internal_force(function(_, _, t) return { 0, 0, 0, -6 * t, 0, 0, 0 } end, function() return nil, nil end) -- t^3
m:prescribe(5, suci.record({ 1, 1, 1 }, { dt = 1, quantity = "acceleration", start = 0 }), { scale = 2 }) -- t^2
m:ground_motion(function() return 2 end, { dofs = 6 }) -- -t^2
m:fix(7)
m:output("relative", function(_, _, _, a, lambda) return a[6] + #lambda end)
m:output { 4, 5, 6 }
m:mesh { points = { { 0, 0, 0 }, { 1, 0, 0 } }, dofs = { { 1, 0, 0 }, { 2 } }, cells = { { 1, 2, kind = "line" } } }
m:draw(function(_, u) return { { { 0, 0 }, { u[1], 1 } } } end)
return m
