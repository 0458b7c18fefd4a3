-- A pendulum that almost goes over the top, for one period. Small errors decide whether it does.
local suci = require "suci"
local speed = suci.param("v0", 1.999999238456499)

local m = suci.model { dofs = 1, mass = 1, v0 = speed, t_end = 33.72102, dt = 0.02 }
m:spring(suci.ground, 1, function(angle) return math.sin(angle) end)
return m
