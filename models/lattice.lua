-- A square lattice of masses and bars, held along its left edge and shaken sideways. The bars are
-- linear, but they turn, which makes the model geometrically nonlinear.
local suci = require "suci"
local side = suci.param("side", 30)

local function bar(_, u, p)
  local x, y = p.x + u[3] - u[1], p.y + u[4] - u[2]
  local pull = p.k * (1 - p.length / math.sqrt(x * x + y * y))
  return { -pull * x, -pull * y, pull * x, pull * y }
end

-- Column 0 is the held edge.
local function dofs(column, row)
  if column == 0 then return suci.ground, suci.ground end
  local last = 2 * ((column - 1) * side + row)
  return last - 1, last
end

local m = suci.model { dofs = 2 * side * side, mass = 1, t_end = 4, dt = 0.05 }
for _, step in ipairs { { 1, 0 }, { 0, 1 }, { 1, 1 }, { 1, -1 } } do
  local x, y = step[1], step[2]
  local p = { x = x, y = y, length = math.sqrt(x * x + y * y), k = 4 * side * side }
  for column = 0, side - x do
    for row = math.max(1, 1 - y), math.min(side, side - y) do
      local from_x, from_y = dofs(column, row)
      m:element({ from_x, from_y, dofs(column + x, row + y) }, bar, p)
    end
  end
end
local function shaking(t) return 0.1 * side * math.sin(t) ^ 3 end
for i = 2, m.dofs, 2 do m:load(i, shaking) end
m:output { m.dofs - 1, m.dofs }
return m
