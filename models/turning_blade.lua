-- The blade of blade.lua in steady rotation, seen from its hub. `suci check` gives its modes.
local suci = require "suci"
local m = require "suci.mechanism".spatial { spin = { 0, 0, suci.param("speed", 30.0) } }
local function chord(s) return 1 - 0.5 * s end
local blade = m:beam { from = { 0.5, 0, 0 }, to = { 8.5, 0, 0 }, elements = suci.param("elements", 3),
  twist = function(s) return 0.25 * (1 - s) end,
  stiffness = function(s)
    local area, moment = chord(s) ^ 2, chord(s) ^ 4
    return { 4e8 * area, 8e7 * area, 4e7 * area, 2e5 * moment, 3e5 * moment, 4e6 * moment }
  end,
  inertia = function(s) return { 14 * chord(s) ^ 2, 0.21 * chord(s) ^ 4, 0.01 * chord(s) ^ 4, 0.2 * chord(s) ^ 4 } end }
m:fixed(m.ground, blade[1], { 0.5, 0, 0 })
blade:load(function(s) return { 0, 0, 900 * s * s } end, function(t) return t > 0.1 and 1 or 0 end)
m:output("flap", blade[#blade]:position(3))
m:output("root_tension", blade:force(1, 0))
return m:model { t_end = 1, dt = 0.005, static = true }
