-- Bricard's mechanism: five rods on six hinges. By counting it is rigid, but one constraint is
-- redundant, so it moves. From the MBS Benchmark (Gonzalez, Dopico, Lugris and Cuadrado).
local m = require "suci.mechanism".spatial { gravity = { 0, -9.81, 0 } }
local hinges = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, -1, 0 }, { 1, -1, 1 }, { 0, -1, 1 }, { 0, 0, 1 } }
local axes = { { 0, 1, 0 }, { 0, 0, 1 }, { 1, 0, 0 } }

local rods = { [0] = m.ground, [6] = m.ground }
for k = 1, 5 do rods[k] = m:bar { mass = 1, from = hinges[k], to = hinges[k + 1], width = 0.1 } end
for k = 1, 6 do m:revolute(rods[k - 1], rods[k], hinges[k], { axis = axes[(k - 1) % 3 + 1] }) end
for k, name in ipairs { "x", "y", "z" } do m:output(name, rods[2]:position(k, hinges[3])) end
return m:model { t_end = 2, dt = 0.01 }
