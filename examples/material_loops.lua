-- Each material of the library through growing cycles: run it with --plot loops.png --plot-kind force.
local suci, materials = require "suci", require "suci.materials"
local m = suci.model { dofs = 1, t_end = 3.25, dt = 0.002 }
m:prescribe(1, function(t) return 1.5 * t * math.sin(2 * math.pi * t) end)
for _, name in ipairs { "bilinear", "menegotto_pinto", "bouc_wen", "peak_oriented", "pinching", "flag" } do
  m:output(name, m:spring(suci.ground, 1, materials[name] { stiffness = 1, yield = 1, hardening = 0.05 }))
end
m:output("friction", m:spring(suci.ground, 1, materials.friction { limit = 1, static = 1.3, stick = 0.05 }))
m:output("impact", m:spring(suci.ground, 1, materials.impact { stiffness = 1, gap = 1, restitution = 0.5 }))
return m
