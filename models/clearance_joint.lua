-- A slider-crank at 5000 rpm whose wrist pin has 0.5 mm of clearance, with Hertz's contact, damping and friction.
local m, speed, wrist = require "suci.mechanism".planar {}, 5000 * math.pi / 30, { 0.17, 0 }
local crank = m:body { mass = 0.3, centre = m.origin, inertia = 1e-4, spin = speed }
local rod = m:body { mass = 0.21, centre = { 0.11, 0 }, inertia = 2.5e-4, spin = -speed * 0.05 / 0.12, about = wrist }
local slider = m:body { mass = 0.14, centre = wrist, inertia = 1e-4 }
m:revolute(m.ground, crank, m.origin, { angle = function(t) return speed * t end })
m:revolute(crank, rod, { 0.05, 0 })
m:prismatic(m.ground, slider, wrist, { axis = { 1, 0 } })
local pin = m:contact(slider:cavity(wrist, 0.0105), rod:sphere(wrist, 0.01),
  { stiffness = 6.6e10, damping = 0.2, friction = 0.1, slip_speed = 0.01 })
m:output("x", slider:position(1))
m:output("speed", slider:velocity(1))
m:output("pin", pin)
return m:model { t_end = 0.024, dt = 1e-5 }
