-- A slender beam on a hub that spins up, after Simo and Vu-Quoc. The tip lags while the hub speeds up.
local suci = require "suci"
local m = require "suci.mechanism".planar()

local function hub_angle(t)
  if t > 15 then return 6 * t - 45 end
  local time = 15 / (2 * math.pi)
  return 0.4 * (t * t / 2 + time ^ 2 * (math.cos(t / time) - 1))
end

local nodes = m:beam { from = { 0, 0 }, to = { 10, 0 }, elements = suci.param("elements", 4),
  EA = 2.8e7, GA = 1e7, EI = 1.4e4, rhoA = 1.2, rhoI = 6e-4 }
m:revolute(m.ground, nodes[1], { 0, 0 }, { angle = hub_angle })

-- The tip, as the hub sees it.
local function tip(t, u)
  local x, y = table.unpack(nodes[#nodes]:place(u))
  local cos, sin = math.cos(hub_angle(t)), math.sin(hub_angle(t))
  return cos * x + sin * y - 10, sin * x - cos * y
end
m:output("extension", tip)
m:output("lag", function(t, u) return (select(2, tip(t, u))) end)
return m:model { t_end = 20, dt = 0.02 }
