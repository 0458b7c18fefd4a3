-- The right-angle cantilever of Simo and Vu-Quoc (1988), which swings freely after a pulse at its elbow.
local suci = require "suci"
local m = require "suci.mechanism".spatial {}
local root, elbow, tip = { 0, 0, 0 }, { 10, 0, 0 }, { 10, 10, 0 }
local function leg(from, to)
  return m:beam { from = from, to = to, elements = suci.param("elements", 2), order = suci.param("order", 4),
    stiffness = { 1e6, 1e6, 1e6, 1e3, 1e3, 1e3 }, inertia = { 1, 20, 10, 10 } }
end
local first, second = leg(root, elbow), leg(elbow, tip)
m:fixed(m.ground, first[1], root)
m:fixed(first[#first], second[1], elbow)
m:force(second[1], elbow, { 0, 0, 50 }, function(t) return t < 1 and t or t < 2 and 2 - t or 0 end)
m:output("elbow", second[1]:position(3))
m:output("tip", second[#second]:position(3))
return m:model { t_end = 30, dt = 0.1 }
