-- Each material of release 1.2, with every key. Keep it, and the checkpoints beside it, unchanged.
local suci, materials = require "suci", require "suci.materials"
local function yielding(more)
  more.stiffness, more.yield, more.hardening = 100, 2, 0.1
  return more
end
local m = suci.model { dofs = 11, v0 = 1, t_end = 1, dt = 0.001, output_dt = 0.25 }
m:output("brace", m:spring(suci.ground, 1, materials.bilinear(yielding {})))
m:spring(suci.ground, 2, materials.menegotto_pinto(yielding { r0 = 18, cr1 = 0.9, cr2 = 0.15 }))
m:spring(suci.ground, 3, materials.bouc_wen(yielding { n = 2, beta = 0.6, gamma = 0.4 }))
m:spring(suci.ground, 4, materials.peak_oriented(yielding {}))
m:spring(suci.ground, 5, materials.pinching(yielding { pinch_force = 0.3, pinch_deformation = 0.2 }))
m:spring(suci.ground, 6, materials.flag(yielding { dissipation = 0.4 }))
m:spring(suci.ground, 7, materials.friction { limit = 0.5, static = 0.6, stick = 1e-3 })
m:spring(suci.ground, 8, materials.impact { stiffness = 1e5, gap = 0.3, exponent = 1.5, restitution = 0.7 })
local bearing = m:element({ 9, 10 }, materials.isolator { limit = 0.5, stick = 1e-2, stiffness = 1 })
m:spring(suci.ground, 11, suci.curve({ -1, 0, 0.1, 1 }, { -20, 0, 2, 4 }, { smooth = false }))
m:rayleigh { ratio = 0.01, frequencies = { 2 }, without = { bearing } }
m:output "all"
return m
