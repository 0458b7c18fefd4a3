-- The 45 degree bend of Bathe and Bolourchi (1979), at rest under a force across its plane.
local suci = require "suci"
local m = require "suci.mechanism".spatial {}
local slender = suci.param("slenderness", 1.0) ^ 2
local arc = m:beam {
  curve = function(s) return { 100 * math.sin(s * math.pi / 4), 100 * (math.cos(s * math.pi / 4) - 1), 0 } end,
  elements = suci.param("elements", 2), order = suci.param("order", 5),
  stiffness = { 1e7 * slender, 5e6 * slender, 5e6 * slender, 1e7 / 12, 1e7 / 12, 1e7 / 12 },
  inertia = { 1, 1 / 6, 1 / 12, 1 / 12 } }
local tip = arc[#arc]
m:fixed(m.ground, arc[1], { 0, 0, 0 })
m:force(tip, tip.centre, { 0, 0, 600 })
for k, name in ipairs { "x", "y", "z" } do
  m:output(name, function(_, u) return tip:place(u)[k] - tip.centre[k] end)
end
return m:model { t_end = 0.01, dt = 0.01, static = true }
