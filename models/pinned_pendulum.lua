-- A unit mass on a rod of length 1, dropped from the horizontal. The DOFs are x and y, and the column
-- lambda1 is the rod's tension. With --set k=1e8, the rod is a strain of that stiffness.
local suci = require "suci"
local k = suci.param("k", 0.0)

local function stretch(u) return math.sqrt(u[1] ^ 2 + u[2] ^ 2) - 1 end

local m = suci.model { dofs = 2, mass = 1, u0 = { 1, 0 }, t_end = 3, dt = 0.05 }
if k > 0 then m:strain({ 1, 2 }, stretch, k) else m:constraint({ 1, 2 }, stretch) end
m:load(2, -9.81)
m:draw(function(_, u) return { { { 0, 0 }, { u[1], u[2] } }, { { u[1], u[2] } } } end)
return m
