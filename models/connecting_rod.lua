-- A slider-crank whose slender rod is a finite element part, as the crank speeds up to 300 rad/s.
-- First make its matrices: lua5.4 models/rod/deck.lua 1 >rod.inp && ccx rod. Then pass --set job=$PWD/rod.
local suci = require "suci"
local m, z, wrist = require "suci.mechanism".spatial {}, { 0, 0, 1 }, { 0.3, 0, 0 }
local job = suci.param "job"
local rod = m:flexible { stiffness = suci.matrix(job .. ".sti"), mass = suci.matrix(job .. ".mas"),
  modes = suci.param("modes", 4), interfaces = { function(x) return x < 1e-6 end,
    function(x) return x > 0.3 - 1e-6 end } }
local crank = m:bar { mass = 1, from = { -0.05, 0, 0 }, to = m.origin }
local piston = m:particle { mass = 0, at = wrist }
m:revolute(m.ground, crank, { -0.05, 0, 0 }, { axis = z, angle = function(t) return 150 * t - 1.5
  * math.sin(100 * t) end })
m:revolute(crank, rod[1], m.origin, { axis = z })
m:spherical(rod[2], piston, wrist)
m:prismatic(m.ground, piston, wrist, { axis = { 1, 0, 0 } })

local middle = rod:node { 0.15, -0.003, -0.006 }
m:output("deflection", function(_, u)
  local a, b, x = rod[1]:place(u), rod[2]:place(u), middle(u)
  local dx, dy = b[1] - a[1], b[2] - a[2]
  return ((x[2] - a[2]) * dx - (x[1] - a[1]) * dy) / math.sqrt(dx * dx + dy * dy) + 0.003
end)
return m:model { t_end = 0.06, dt = 5e-4 }
