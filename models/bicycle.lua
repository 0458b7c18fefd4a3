-- The Whipple bicycle of Meijaard, Papadopoulos, Ruina and Schwab (2007). x is forward and z down.
local suci = require "suci"
local m = require "suci.mechanism".spatial { gravity = { 0, 0, 9.81 } }
local speed, lean_rate = suci.param("speed", 4.6), suci.param("lean_rate", 0.5)
local function body(mass, x, z, xx, yy, zz, xz, radius)
  return m:body { mass = mass, centre = { x, 0, z }, inertia = { { xx, 0, xz }, { 0, yy, 0 }, { xz, 0, zz } },
    velocity = { speed, -z * lean_rate, 0 }, spin = { lean_rate, radius and -speed / radius or 0, 0 } }
end
local rear = body(2, 0, -0.3, 0.0603, 0.12, 0.0603, 0, 0.3)
local frame = body(85, 0.3, -0.9, 9.2, 11, 2.8, 2.4)
local fork = body(4, 0.9, -0.7, 0.05892, 0.06, 0.00708, -0.00756)
local front = body(3, 1.02, -0.35, 0.1405, 0.28, 0.1405, 0, 0.35)

local axle, tilt = { 0, 1, 0 }, math.pi / 10
m:revolute(frame, rear, rear.centre, { axis = axle })
m:revolute(fork, front, front.centre, { axis = axle })
local head = m:revolute(frame, fork, { 1.1, 0, 0 }, { axis = { math.sin(tilt), 0, math.cos(tilt) } })
m:rolling(rear, { radius = 0.3, axis = axle })
m:rolling(front, { radius = 0.35, axis = axle })

m:output("lean", function(_, u) return math.asin(frame:place(u, { 0.3, 1, -0.9 })[3] - frame:place(u)[3]) end)
m:output("steer", head:coordinate())
return m:model { t_end = 20, dt = 0.01 }
