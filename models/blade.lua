-- A tapered, twisted blade of 8 m, which a hub brings up to 30 rad/s within two seconds, under its weight and a lift.
-- It makes ten turns.
local suci = require "suci"
local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
local function chord(s) return 1 - 0.5 * s end
local blade = m:beam { from = { 0.5, 0, 0 }, to = { 8.5, 0, 0 }, elements = suci.param("elements", 2),
  order = suci.param("order", 4), damping = 2e-4,
  twist = function(s) return 0.25 * (1 - s) end,
  stiffness = function(s)
    local area, moment = chord(s) ^ 2, chord(s) ^ 4
    return { 4e8 * area, 8e7 * area, 4e7 * area, 2e5 * moment, 3e5 * moment, 4e6 * moment }
  end,
  inertia = function(s) return { 14 * chord(s) ^ 2, 0.21 * chord(s) ^ 4, 0.01 * chord(s) ^ 4, 0.2 * chord(s) ^ 4 } end }

local function angle(t)
  return t < 2 and 7.5 * t * t + 15 / math.pi ^ 2 * (math.cos(math.pi * t) - 1) or 30 * (t - 1)
end
local hub = m:revolute(m.ground, blade[1], { 0, 0, 0 }, { axis = { 0, 0, 1 }, angle = angle })
blade:load(function(s) return { 0, 0, 900 * s * s } end, function(t) return t < 2 and (t / 2) ^ 2 or 1 end)

m:output("flap", blade[#blade]:position(3))
m:output("lag", function(t, u)
  local tip = blade[#blade]:place(u)
  return tip[1] * math.sin(angle(t)) - tip[2] * math.cos(angle(t))
end)
m:output("root_tension", blade:force(1, 0))
m:output("torque", hub:effort())
return m:model { t_end = 1 + 2 * math.pi / 3, dt = 0.005 }
