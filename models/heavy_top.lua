-- A fast top on a ball joint, after Bruls, Cardona and Arnold (2012).
local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
local origin = { 0, 0, 0 }

local top = m:body { mass = 15, centre = { 0, 1, 0 }, inertia = { 0.234375, 0.46875, 0.234375 },
  spin = { 0, 150, -4.61538 }, about = origin }
local ball = m:spherical(m.ground, top, origin)
for k, axis in ipairs { "x", "y", "z" } do m:output(axis, top:position(k)) end
for k, axis in ipairs { "x", "y", "z" } do m:output("force_" .. axis, ball:force(k)) end
return m:model { t_end = 1, dt = 0.001 }
