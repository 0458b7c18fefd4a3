-- The hardening chain again, as one function for all of R, with hand-written tangents.
-- This runs as plain Lua, so prefer springs and elements where a model splits into them.
local suci = require "suci"
local n = suci.param("n", 100)
local k = 1e5

local function force(_, u)
  local R = { k * u[1] }
  for i = 2, n do
    local d = u[i] - u[i - 1]
    local tension = k * d * (1 + 2 * d * d)
    R[i - 1], R[i] = R[i - 1] - tension, tension
  end
  return R
end

local function tangents(_, u)
  local K = suci.sparse(n):add(1, 1, k)
  for i = 2, n do
    local slope = k * (1 + 6 * (u[i] - u[i - 1]) ^ 2)
    K:add(i, i, slope):add(i - 1, i - 1, slope):add(i, i - 1, -slope):add(i - 1, i, -slope)
  end
  return nil, K -- No damping.
end

local m = suci.model { dofs = n, mass = 1, t_end = 50, dt = 0.02 }
m:internal_force(force, tangents)
m:load("all", math.sin)
m:output { n }
return m
