-- A unit mass on a very stiff spring of length 1, dropped from the horizontal. The DOFs are x and y.
local suci = require "suci"

local function bar(_, u, p)
  local length = math.sqrt(u[1] ^ 2 + u[2] ^ 2)
  local pull = p.k * (length - p.length) / length
  return { pull * u[1], pull * u[2] }
end

local m = suci.model { dofs = 2, mass = 1, u0 = { 1, 0 }, t_end = 3, dt = 0.02, method = "suci6" }
m:element({ 1, 2 }, bar, { k = suci.param("k", 1e8), length = 1 })
m:load(2, -9.81)
return m
