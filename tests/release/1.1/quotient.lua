-- Release 1.1 took this law for smooth, and so saved nothing of the guard against kinks. Keep it unchanged.
local m = require "suci".model { dofs = 1, u0 = { 2 }, t_end = 0.5, dt = 0.01, output_dt = 0.1 }
m:spring(0, 1, function(d) return 30 * d / math.sqrt(1 + d * d) end)
return m
