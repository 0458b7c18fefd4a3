-- A steel frame of four storeys and three bays, whose beams and column feet yield and decay, under a pulse or a record.
local suci, materials = require "suci", require "suci.materials"
local f, nodes = require "suci.frame".planar {}, {}
local function hinge(yield)
  return { materials.imk { stiffness = 2e9, yield = yield, hardening = 1e-3, capping = 0.03, post_capping = 0.15,
    residual = 0.4, energy = 1.5 } }
end
for level = 0, suci.param("storeys", 4) do
  nodes[level] = {}
  for line = 0, suci.param("bays", 3) do
    local node = f:node { at = { 6 * line, 3.5 * level }, mass = 2e4, fixed = level == 0 }
    nodes[level][line] = node
    local column = { EA = 5e9, EI = 1.6e8, p_delta = true, hinge_a = level == 1 and hinge(8e5) or nil }
    local beam = { EA = 3e9, EI = 1.2e8, hinge_a = hinge(4e5), hinge_b = hinge(4e5) }
    if level > 0 then f:member(nodes[level - 1][line], node, column) end
    if level > 0 and line > 0 then f:member(nodes[level][line - 1], node, beam) end
  end
end
f:gravity(9.81)
local record = suci.param("record", "")
if suci.param("pushover", false) then
  f:pushover { drift = 0.05 }
else
  local motion = record ~= "" and suci.record(record) or suci.record({ 0, 0.6, -0.8, 0.5, 0 }, { dt = 0.3 })
  f:ground_motion(motion, { scale = 9.81 })
end
f:output("drift", f:drift(nodes[0][0], nodes[#nodes][0]))
f:output("base_shear", f:base_shear())
local m = f:model(suci.param("pushover", false) and {} or { t_end = 5, dt = 0.01 })
m:rayleigh { ratio = 0.02, modes = { 1, 3 } }
return m
