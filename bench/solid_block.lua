-- A block of linear bars, held at its foot and pushed at its top. Its matrix fills in as a solid's.
local suci = require "suci"
local side = suci.param("side", 20)
local height = suci.param("height", side)
local function node(i, j, k) return ((k - 1) * side + j - 1) * side + i end

local K = suci.sparse(3 * side * side * height)
local function add_block(from, to, block, sign)
  for k, value in ipairs(block) do
    if value ~= 0 then K:add(3 * from - (k - 1) // 3, 3 * to - (k - 1) % 3, sign * value) end
  end
end

local points, dofs = {}, {}
local function each_node(visit)
  for k = 1, height do for j = 1, side do for i = 1, side do visit(i, j, k, node(i, j, k)) end end end
end
each_node(function(i, j, k, own) points[own], dofs[own] = { i, j, k }, { 3 * own - 2, 3 * own - 1, 3 * own } end)
for _, step in ipairs { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 }, { 1, 1, 0 }, { 1, 0, 1 }, { 0, 1, 1 } } do
  local block = {}
  for k = 1, 9 do block[k] = side * side * step[3 - (k - 1) // 3] * step[3 - (k - 1) % 3] end
  each_node(function(i, j, k, own)
    if i <= step[1] or j <= step[2] then return end
    add_block(own, own, block, 1)
    if k <= step[3] then return end
    local other = node(i - step[1], j - step[2], k - step[3])
    add_block(other, other, block, 1)
    add_block(own, other, block, -1)
    add_block(other, own, block, -1)
  end)
end

local m = suci.model { dofs = 3 * #points, mass = 1, t_end = 2, dt = 1 }
m:stiffness(K)
m:mesh { points = points, dofs = dofs, cells = { { 1, kind = "vertex" } } }
local top = {}
for own = node(1, 1, height), #points do top[#top + 1] = 3 * own - 2 end
m:load(top, function(t) return side * math.sin(t / 2) end)
m:output(top[1])
return m
