-- A rigid arm of seven links on skew hinges, which falls from the level.
local m, last = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
for k = 1, 7 do
  local link = m:body { mass = 1, centre = { 0.2 * k - 0.1, 0, 0 }, inertia = { 0.002, 0.004, 0.004 } }
  local axis = { k % 3 == 0 and 1 or 0, k % 3 == 1 and 1 or 0.3, k % 3 == 2 and 1 or 0 }
  m:revolute(last or m.ground, link, { 0.2 * k - 0.2, 0, 0 }, { axis = axis })
  last = link
end
for k, name in ipairs { "x", "y", "z" } do m:output(name, last:position(k)) end
return m:model { t_end = 1 }
