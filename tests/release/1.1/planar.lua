-- Every call of release 1.1's planar library, in parts whose motions are known. Keep it unchanged.
local m = require "suci.mechanism".planar { gravity = { 0, -10 } }
local O = { 0, 0 }

local crank = m:bar { mass = 3, from = O, to = { 1, 0 }, width = 0, spin = 2, about = O }
local motor = m:revolute(m.ground, crank, O, { angle = function(t) return 2 * t end })
m:output("tip", crank:position(2, { 1, 0 }))
m:output("tip_speed", crank:velocity(1, { 1, 0 }))
m:output("torque", motor:effort())
m:output("bearing", motor:force(1))

local slider = m:body { mass = 1, centre = { 0, 2 }, inertia = 1, velocity = { 2, 0 } }
m:prismatic(m.ground, slider, { 0, 2 }, { axis = { 1, 0 } })
m:spring(m.ground, { -5, 2 }, slider, { 0, 2 }, { stiffness = 3, damping = 0, length = 5 })
m:spring(m.ground, { -5, 2 }, slider, { 0, 2 }, { law = function(d, _, s) s.d = d return d end, state = { d = 0 } })
m:output("slider", slider:position(1))

local lift = m:body { mass = 1, centre = { 3, 0 }, inertia = 1 }
local ram = m:prismatic(m.ground, lift, { 3, 0 }, { axis = { 0, 1 }, travel = function(t) return t * t end })
m:output("lift", ram:effort())

local wheel = m:body { mass = 1, centre = { 5, 0 }, inertia = 1 }
local rim = m:body { mass = 1, centre = { 5, 0 }, inertia = 1 }
m:revolute(m.ground, wheel, { 5, 0 })
m:fixed(wheel, rim, { 5, 0 })
m:moment(wheel, 12, function(t) return t end)
m:output("wheel", rim:angle())
m:output("wheel_spin", rim:spin())

local bob = m:particle { mass = 1, at = { 8, 0 }, velocity = { 0, 2 } }
m:force(bob, { 8, 0 }, { 0, 5 }, 2)
m:output("tether", m:distance(m.ground, { 7, 0 }, bob, { 8, 0 }, { length = 1 }):force(1))
m:output("bob", function(_, u) return bob:place(u)[2] + 0 * u[bob.dofs[1]] end)

local beam = m:beam { from = { 0, 9 }, to = { 1, 9 }, elements = 2, EA = 1e4, GA = 1e4, EI = 10, rhoA = 1, rhoI = 1e-3 }
m:output("beam", beam[#beam]:position(2))
return m:model { t_end = 1, dt = 0.01, output_dt = 0.25 }
