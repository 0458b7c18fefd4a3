-- Release 1.0 solved this model by a low-rank update, and wrote damper.ck at t = 0.25. Keep both unchanged.
local suci = require "suci"
local m = suci.model { dofs = 12, v0 = 1, t_end = 0.25, dt = 0.01 }
m:spring(suci.ground, 1, function(_, rate) return math.abs(rate) ^ 0.5 end)
m:output(1)
return m
