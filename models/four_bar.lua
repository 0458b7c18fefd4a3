-- A row of four-bars, which lies flat ten times: there its constraints are singular. From the MBS
-- Benchmark (Gonzalez, Dopico, Lugris and Cuadrado).
local suci = require "suci"
local loops = suci.param("loops", 2)
local m = require "suci.mechanism".planar { gravity = { 0, -9.81 } }

local last
for x = 0, loops do
  local upright = m:bar { mass = 1, from = { x, 0 }, to = { x, 1 }, spin = -1, about = { x, 0 } }
  m:revolute(m.ground, upright, { x, 0 })
  if last then
    local level = m:bar { mass = 1, from = { x - 1, 1 }, to = { x, 1 }, velocity = { 1, 0 } }
    m:revolute(last, level, { x - 1, 1 })
    m:revolute(upright, level, { x, 1 })
  else
    m:output("x", upright:position(1, { 0, 1 }))
    m:output("y", upright:position(2, { 0, 1 }))
  end
  last = upright
end
return m:model { t_end = 10, rtol = 1e-6 }
