-- A flyball governor with very stiff spring-dampers. From the MBS Benchmark (Gonzalez, Dopico, Lugris
-- and Cuadrado).
local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
local up, foot, spin = { 0, 0, 1 }, { 0, 0, 0 }, { 0, 0, 2 * math.pi }

local shaft = m:bar { mass = 0.3, from = foot, to = up, width = 0.01, spin = spin }
m:revolute(m.ground, shaft, foot, { axis = up })
local slider = m:body { mass = 3, centre = { 0, 0, 0.5 }, inertia = { 0.005, 0.005, 0.005 }, spin = spin }
m:prismatic(shaft, slider, slider.centre, { axis = up })

for _, side in ipairs { 1, -1 } do
  local hinge, tip = { 0.05 * side, 0, 1 }, { (0.05 + math.sqrt(0.75)) * side, 0, 0.5 }
  local arm = m:bar { mass = 0.3, from = hinge, to = tip, width = 0.01, spin = spin, about = foot }
  m:revolute(shaft, arm, hinge, { axis = { 0, 1, 0 } })
  m:spherical(arm, m:particle { mass = 5, at = tip, spin = spin, about = foot }, tip)
  m:spring(arm, arm.centre, slider, { 0.05 * side, 0, 0.5 }, { stiffness = 8e5, damping = 4e4, length = 0.5 })
end
m:output("s", slider:position(3))
return m:model { t_end = 10, dt = 0.01 }
