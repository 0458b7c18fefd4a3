-- A mass dropped from a height of 1. An event turns its velocity round at the floor.
local suci = require "suci"
local restitution = suci.param("restitution", 0.8)

local m = suci.model { dofs = 1, mass = 1, u0 = 1, t_end = 3, dt = 0.02 }
m:load(1, -9.81)
m:event(function(_, u) return u[1] end, {
  name = "bounce",
  direction = "falling",
  action = function(_, _, v) v[1] = -restitution * v[1] end,
})
return m
