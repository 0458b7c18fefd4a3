-- Release 1.1's mechanisms in their own coordinates, whose motions are known. Keep it unchanged.
local suci = require "suci"
local m = suci.model { mass = { 1, 1, 1, 0, 1 }, u0 = { 1, 0, 1, 0, 0 }, v0 = { 0, 2, 0, 3, 1 }, t_end = 1, dt = 0.01,
  output_dt = 0.25 }
local rod = m:constraint({ 1, 2 }, function(u, r) return { (u[1] ^ 2 + u[2] ^ 2 - r ^ 2) / 2 } end, 1, "rod")
m:output("soft", m:strain({ 3, 0 }, function(u, p) return p.lever * u[1] - u[2] end, 1, { lever = 2 }))
m:kinetic_energy({ 4 }, function(v, _, inertia) return inertia * v[1] ^ 2 / 2 end, 2)
m:load(4, 4)
m:output("yielding", m:strain({ 5 }, function(u) return u[1] end, function(e, _, state)
  local force = math.max(-5, math.min(5, 100 * (e - state.set)))
  state.set = e - force / 100
  return force
end, nil, { set = 0 }, "yielding"))
m:multipliers { rod }
m:output "all"
return m
