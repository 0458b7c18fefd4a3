-- A hardening chain under one of a suite of made-up records.
local suci = require "suci"
local number, samples = suci.param("record", 0), {}
for k = 1, 1001 do samples[k] = math.sin(0.02 * k * (1 + number / 8)) * math.sin(math.pi * k / 1001) end
local m = suci.model { dofs = 2000, t_end = 20, dt = 0.02 }
local function hardening(d) return 1e5 * d * (1 + 2 * d * d) end
for i = 1, m.dofs do m:spring(i - 1, i, hardening) end
m:ground_motion(suci.record(samples, { dt = 0.02 }))
m:output(m.dofs)
return m
