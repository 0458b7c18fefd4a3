-- The four-bar of Bauchau et al. (2016). One hinge is 5 degrees out of line, so only bending lets it move.
local suci = require "suci"
local m = require "suci.mechanism".spatial {}
local A, B, C, D, z = { 0, 0, 0 }, { 0, 0.12, 0 }, { 0.24, 0.12, 0 }, { 0.24, 0, 0 }, { 0, 0, 1 }
local function bar(from, to, stiffness, inertia)
  return m:beam { from = from, to = to, elements = suci.param("elements", 1), order = suci.param("order", 4),
    stiffness = stiffness, inertia = inertia }
end
local stiff, heavy = { 52.99e6, 16.88e6, 16.88e6, 733.5, 1131, 1131 }, { 1.997, 85.2e-6, 42.6e-6, 42.6e-6 }
local crank, coupler = bar(A, B, stiff, heavy), bar(B, C, stiff, heavy)
local rocker = bar(C, D, { 13.25e6, 4.22e6, 4.22e6, 45.84, 70.66, 70.66 }, { 0.4992, 5.324e-6, 2.662e-6, 2.662e-6 })

m:revolute(m.ground, crank[1], A, { axis = z,
  angle = function(t) return -0.6 * (t - 0.1 * (1 - math.exp(-10 * t))) end })
m:revolute(crank[#crank], coupler[1], B, { axis = z })
m:revolute(coupler[#coupler], rocker[1], C, { axis = { math.sin(math.rad(5)), 0, math.cos(math.rad(5)) } })
m:revolute(rocker[#rocker], m.ground, D, { axis = z })
for k, name in ipairs { "x", "y", "z" } do
  m:output(name, function(_, u) return rocker[1]:place(u)[k] - C[k] end)
end
return m:model { t_end = 12, dt = 0.025 }
