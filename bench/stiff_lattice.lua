-- models/lattice.lua with bars 10,000 times stiffer: as strains, or as elements for a solver that takes no strains.
local suci = require "suci"
local side, strains = suci.param("side", 100), suci.param("strains", true)

-- Free of the cancellation in sqrt(x^2 + y^2) - length.
local function stretch(u, p)
  local du, dv = u[3] - u[1], u[4] - u[2]
  local x, y = p.x + du, p.y + dv
  return (du * (x + p.x) + dv * (y + p.y)) / (math.sqrt(x * x + y * y) + p.length)
end

local k = 4e4 * side * side
local function bar(_, u, p)
  local x, y = p.x + u[3] - u[1], p.y + u[4] - u[2]
  local pull = k * stretch(u, p) / math.sqrt(x * x + y * y)
  return { -pull * x, -pull * y, pull * x, pull * y }
end

local function dofs(column, row)
  if column == 0 then return suci.ground, suci.ground end
  local last = 2 * ((column - 1) * side + row)
  return last - 1, last
end

local m = suci.model { dofs = 2 * side * side, mass = 1, t_end = 4, dt = 0.05 }
for _, step in ipairs { { 1, 0 }, { 0, 1 }, { 1, 1 }, { 1, -1 } } do
  local x, y = step[1], step[2]
  local p = { x = x, y = y, length = math.sqrt(x * x + y * y) }
  for column = 0, side - x do
    for row = math.max(1, 1 - y), math.min(side, side - y) do
      local from_x, from_y = dofs(column, row)
      local ends = { from_x, from_y, dofs(column + x, row + y) }
      if column + x > 0 and strains then m:strain(ends, stretch, k, p) end
      if column + x > 0 and not strains then m:element(ends, bar, p) end
    end
  end
end
local function shaking(t) return 0.1 * side * math.sin(t) ^ 3 end
for i = 2, m.dofs, 2 do m:load(i, shaking) end
m:output { m.dofs - 1, m.dofs }
return m
