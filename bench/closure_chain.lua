-- models/chain.lua with a closure for each spring, each of which has to be recorded.
local suci = require "suci"
local n, stiffness = 10000, 1e5

local m = suci.model { dofs = n, mass = 1, t_end = 50, dt = 0.02 }
m:spring(suci.ground, 1, stiffness)
for i = 2, n do
  local k = stiffness
  m:spring(i - 1, i, function(d) return k * d * (1 + 2 * d * d) end)
end
m:load("all", math.sin)
m:output { n }
return m
