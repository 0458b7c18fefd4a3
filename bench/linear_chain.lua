-- The linear chain of python_speed.py.
local m = require("suci").model { dofs = 20000, t_end = 50, dt = 0.02 }
for i = 1, m.dofs do m:spring(i - 1, i, 1e5) end
m:load("all", math.sin)
m:output(m.dofs)
return m
