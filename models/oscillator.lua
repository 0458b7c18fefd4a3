-- A damped, driven oscillator: u'' + 4 u' + 5 u = sin 2t. It has an exact solution.
local suci = require "suci"
local exp, sin, cos = math.exp, math.sin, math.cos

local m = suci.model { dofs = 1, mass = 1, u0 = 57 / 65, v0 = 2 / 65, t_end = 5.6, dt = 0.1 }
m:damping { { 4 } }
m:stiffness { { 5 } }
m:load(1, function(t) return sin(2 * t) end)

m:exact(function(t)
  local u = exp(-2 * t) * (cos(t) + 2 * sin(t)) - (8 * cos(2 * t) - sin(2 * t)) / 65
  local v = -5 * exp(-2 * t) * sin(t) + (16 * sin(2 * t) + 2 * cos(2 * t)) / 65
  return u, v, sin(2 * t) - 4 * v - 5 * u
end)
return m
