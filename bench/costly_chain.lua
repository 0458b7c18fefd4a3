-- A chain whose law is costly enough for threads to pay.
local suci = require "suci"
local n = 100000

local m = suci.model { dofs = n, mass = 1, t_end = 2, dt = 0.02 }
local function law(d) return 5e4 * (math.sin(d) + math.exp(d) - 1) end
for i = 1, n do m:spring(i - 1, i, law) end
m:load("all", math.sin)
m:output { n }
return m
