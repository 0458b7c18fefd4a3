-- Every Lua call of release 1.0, in parts whose motions are known. Keep it unchanged.
local suci = require "suci"
assert(type(suci.version) == "string" and suci.ground == 0)
local k, label, flag = suci.param("k", 4), suci.param("label", "x"), suci.param("flag", false)
assert(label == "x" and not flag)

-- DOFs 1 to 6 all move as cos 2t.
local m = suci.model { dofs = 12, mass = 1, u0 = { 1, 1, 1, 1, 1, 1, 0, 0, 0, 0.5, 0, 0 }, v0 = 0, t_end = 1,
  dt = 0.02, method = "suci5", rho = 0.5, nodes = "tuned", solver = "auto", accelerations = "direct", static = false,
  energy = true, output_dt = 0.1 }
local function only(dof, value)
  local list = {}
  for i = 1, m.dofs do list[i] = i == dof and value or 0 end
  return list
end
m:spring(suci.ground, 1, k)
m:spring(0, 2, function(d, rate, state) state.last = d + 0 * rate return k * d end, { last = 0 })
m:element({ 3 }, function(_, u, p) return { p.k * u[1] } end, { k = k })
m:internal_force(function(_, u) return only(4, k * u[4]) end, function() return nil, only(4, k) end)
m:internal_force(function(_, u) return only(5, k * u[5]) end, { pattern = suci.sparse(12):add(5, 5, 1) })
m:stiffness(suci.sparse(12):add(6, 6, k))
m:damping(0)
m:rayleigh { mass = 0, stiffness = 0 }
m:rayleigh { ratio = 0, frequencies = { 1, 2 } }
m:rayleigh { ratio = 0, modes = { 9, 10 } }

local ramp = suci.record({ 0, 6 }, { dt = 1 })
assert(ramp.duration == 1 and ramp.times[2] == 1 and ramp.values[2] == 6 and not ramp.in_g)
m:load(7, ramp)
m:load({ 8 }, function(t) return t < 0.5 and 1 or 0 end, { 2 })
m:breakpoints { 0.5 }
m:ground_motion(1, { dofs = 9, scale = 2 })
m:fix(10)
m:reactions(10)
m:prescribe(11, function(t) return t * t end)
m:event(function(t) return t - 0.25 end,
  { name = "kick", direction = "rising", stop = false, action = function(_, _, v) v[12] = 1 end })
m:output "all"
m:exact(function(t)
  local wave, late = math.cos(2 * t), math.max(t - 0.5, 0)
  return { wave, wave, wave, wave, wave, wave, t ^ 3, t * t - late * late, -t * t, 0.5, t * t, math.max(t - 0.25, 0) }
end)
return m
