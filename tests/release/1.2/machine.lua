-- The parts that release 1.2 added to a mechanism. Keep it, and the checkpoints beside it, unchanged.
local materials = require "suci.materials"
local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
local z = { 0, 0, 1 }

local arm = m:beam { from = { 0, 0, 0 }, to = { 1, 0, 0 }, elements = 1, order = 3, damping = 1e-3, up = z,
  stations = { { at = 0, stiffness = { 2e6, 7e5, 7e5, 500, 600, 600 }, inertia = { 0.8, 4e-4, 2e-4, 2e-4 }, twist = 0 },
    { at = 1, stiffness = { 1e6, 4e5, 4e5, 300, 400, 400 }, inertia = { 0.4, 2e-4, 1e-4, 1e-4 }, twist = 0.1 } } }
arm:load({ 0, 0, -1 }, function(t) return t end, { follows = true })
local shoulder = m:revolute(m.ground, arm[1], { 0, 0, 0 },
  { axis = z, damping = 0.1, limits = { -1, 0.9 }, limit_stiffness = 100 })
local integral = m:variable { value = 0 }
integral:set_rate(m:signal({ shoulder }, function(x) return 1 - x[1] end))
m:actuate(shoulder, m:signal({ shoulder, integral }, function(x, rates) return 4 * (1 - x[1]) - rates[1] + x[2] end))

local pinion = m:body { mass = 1, centre = { 0, 2, 0 }, inertia = { 0.01, 0.01, 0.02 } }
local law, state = materials.bilinear { stiffness = 1, yield = 0.2 }
local axle = m:revolute(m.ground, pinion, { 0, 2, 0 }, { axis = z, law = law, state = state })
local gear = m:gear(shoulder, axle, -2)

local wheel = m:body { mass = 1, centre = { 0, 4, 0.5 }, inertia = { 0.1, 0.2, 0.1 }, velocity = { 1, 0, 0 },
  spin = { 0, 2, 0 } }
m:rolling(wheel, { radius = 0.5, axis = { 0, 1, 0 }, normal = z })
local block = m:body { mass = 1, centre = { 0, 6, 0 }, inertia = { 0.1, 0.1, 0.1 } }
m:bushing(m.ground, block, { 0, 6, 0 }, { stiffness = { 100, 100, 100 }, damping = { 0, 0, 0 },
  turn_stiffness = { 1, 1, 1 }, turn_damping = { 0.1, 0.1, 0.1 } })

m:output("angle", shoulder:coordinate())
m:output("rate", axle:rate())
m:output("integral", integral:value())
m:output("tip", arm[#arm]:position(3))
m:output("rolled", wheel:position(1))
m:output("sag", block:position(3))
m:output("root_moment", arm:moment(2, 0))
m:output("root_force", arm:force(3, 0))
m:output("mesh", gear:effort())
m:output("hinge_moment", shoulder:moment(1))
return m:model { t_end = 1, dt = 0.001, output_dt = 0.25 }
