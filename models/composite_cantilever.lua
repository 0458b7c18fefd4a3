-- The composite box beam of Wang et al. (2017), whose bending and twist are coupled, at rest under a force at its tip.
local suci = require "suci"
local m = require "suci.mechanism".spatial {}
local beam = m:beam { from = { 0, 0, 0 }, to = { 10, 0, 0 }, elements = suci.param("elements", 2), order = 5,
  inertia = { 8.538e-2, 1.4433e-2, 0.40972e-2, 1.0336e-2 },
  stiffness = {
    { 1368.17e3, 0, 0, 0, 0, 0 },
    { 0, 88.56e3, 0, 0, 0, 0 },
    { 0, 0, 38.78e3, 0, 0, 0 },
    { 0, 0, 0, 16.96e3, 17.61e3, -0.351e3 },
    { 0, 0, 0, 17.61e3, 59.12e3, -0.370e3 },
    { 0, 0, 0, -0.351e3, -0.370e3, 141.47e3 } } }
local tip = beam[#beam]
m:fixed(m.ground, beam[1], { 0, 0, 0 })
m:force(tip, tip.centre, { 0, 0, 150 })
for k, name in ipairs { "x", "y", "z" } do
  m:output(name, function(_, u) return tip:place(u)[k] - tip.centre[k] end)
end
return m:model { t_end = 0.01, dt = 0.01, static = true }
