-- A chain of n unit masses on hardening springs, every mass loaded by sin t.
local suci = require "suci"
local n = suci.param("n", 1000)
local k = 1e5

local m = suci.model { dofs = n, mass = 1, t_end = 50, dt = 0.02 }
m:spring(suci.ground, 1, k)
local function hardening(d) return k * d * (1 + 2 * d * d) end
for i = 2, n do m:spring(i - 1, i, hardening) end
m:load("all", math.sin)
m:output { n }
return m
