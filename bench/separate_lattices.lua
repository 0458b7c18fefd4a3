-- Cubes of springs that do not touch, so that the factors are huge but cheap to compute.
local suci = require "suci"
local cubes, side = suci.param("cubes", 32), 30

local m = suci.model { dofs = cubes * side * side * side, t_end = 1e-4, dt = 1e-4, method = "suci1" }
for _, stride in ipairs { 1, side, side * side } do
  for dof = 1, m.dofs do
    if (dof - 1) // stride % side < side - 1 then m:spring(dof, dof + stride, 1e4) end
  end
end
m:load(m.dofs, 1)
m:output(m.dofs)
return m
