-- A damper in a testing machine, which moves it through cycles of growing size. `suci fit` finds its parameters.
local suci, materials = require "suci", require "suci.materials"
local m = suci.model { dofs = 1, t_end = 3, dt = 0.005 }
local damper = m:spring(suci.ground, 1, materials.bouc_wen { stiffness = suci.param("stiffness", 100),
  yield = suci.param("yield", 2), hardening = suci.param("hardening", 0.05), n = suci.param("sharpness", 2) })
m:prescribe(1, function(t) return 0.02 * t * math.sin(2 * math.pi * t) end)
m:output("damper", damper)
return m
