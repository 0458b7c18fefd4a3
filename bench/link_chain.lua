-- A hanging chain of unit masses on rigid links, which a steady wind pushes sideways.
local suci = require "suci"
local links = suci.param("links", 100)

local function link(u)
  local x, y = u[3] - u[1], u[4] - u[2] - 1
  return (x * x + y * y - 1) / 2
end

local m = suci.model { dofs = 2 * links, t_end = suci.param("steps", 20) * 0.002, dt = 0.002 }
local across, down = {}, {}
for k = 1, links do
  across[k], down[k] = 2 * k - 1, 2 * k
  m:constraint({ math.max(2 * k - 3, suci.ground), 2 * k - 2, 2 * k - 1, 2 * k }, link)
end
m:load(across, 1)
m:load(down, -9.81)
m:output { 2 * links - 1 }
m:multipliers(1)
return m
