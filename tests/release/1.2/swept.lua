-- The model of the journal beside it, which release 1.2 wrote. Keep both unchanged.
local suci = require "suci"
local m = suci.model { dofs = 1, u0 = 1, t_end = 1, dt = 0.01 }
m:spring(suci.ground, 1, suci.param("k", 1.0))
return m
