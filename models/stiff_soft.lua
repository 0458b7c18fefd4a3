-- A driven node, a very stiff spring, a mass, a soft spring and another mass. With rho = 0 the fast
-- mode dies out. Node 1's reaction is the column r1. Try --accelerations differenced.
local suci = require "suci"

local m = suci.model { dofs = 3, mass = { 0, 1, 1 }, t_end = 10, dt = 0.35, rho = 0 }
m:prescribe(1, function(t) return math.sin(1.2 * t) end)
m:spring(1, 2, 1e7)
m:spring(2, 3, 1)
return m
