-- Every call of release 1.1's spatial library, in parts whose motions are known. Keep it unchanged.
local m = require "suci.mechanism".spatial { gravity = { 0, 0, -10 } }
local O, X, Z = { 0, 0, 0 }, { 1, 0, 0 }, { 0, 0, 1 }

local crank = m:bar { mass = 3, from = O, to = X, width = 0.1, spin = { 0, 0, 2 }, about = O }
local motor = m:revolute(m.ground, crank, O, { axis = Z, angle = function(t) return 2 * t end })
m:output("tip", crank:position(2, X))
m:output("tip_speed", crank:velocity(1, X))
m:output("bearing", motor:force(3))

local P = { 3, 0, 0 }
local top, cap = m:body { mass = 1, centre = P, inertia = { 1, 1, 1 } },
  m:body { mass = 1, centre = P, inertia = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } }
m:spherical(m.ground, top, P)
m:fixed(top, cap, P)
m:moment(top, { 0, 0, 12 }, function(t) return t end)
m:output("top_spin", cap:spin(3))

local Q = { 6, 0, 0 }
local gimbal = m:body { mass = 1, centre = Q, inertia = { 1, 1, 1 }, spin = X }
m:universal(m.ground, gimbal, Q, { axis_a = X, axis_b = { 0, 1, 0 } })
m:output("gimbal", gimbal:position(3, { 6, 1, 0 }))

local R = { 9, 0, 0 }
local lift = m:body { mass = 1, centre = R, inertia = { 1, 1, 1 } }
m:force(lift, { 9, 0, 1 }, Z, function() return 4 end)
m:output("lift", m:prismatic(m.ground, lift, R, { axis = Z, travel = function(t) return t * t end }):effort())
return m:model { t_end = 1, dt = 0.01, output_dt = 0.25 }
