-- Joints, gears, controllers and rolling, against exact solutions, publications and Runge-Kutta.
local check = require "check"
local materials = require "suci.materials"
local mechanism = require "suci.mechanism"
local suci = require "suci"

local cases, last = {}, check.last
local AXIS = { 2 / 7, 3 / 7, 6 / 7 }

-- A wheel on a pin, in the plane or about a slanted axis.
local function wheel_on_pin(m, x, inertia, options, spin)
  local in_space = #m.origin == 3
  local centre = { x, 0, in_space and 0 or nil }
  spin = spin and in_space and { spin * AXIS[1], spin * AXIS[2], spin * AXIS[3] } or spin
  local wheel = m:body { mass = 1, centre = centre, inertia = in_space and { inertia, inertia, inertia } or inertia,
    spin = spin }
  options.axis = in_space and AXIS or nil
  return m:revolute(m.ground, wheel, centre, options)
end

for _, space in ipairs { "planar", "spatial" } do
  cases["a geared pair under a PID controller, " .. space] = function()
    local function target(t) return 70 * (t - 1 + math.exp(-t)), 70 * (1 - math.exp(-t)) end
    local function torque(angle, speed, sum, t)
      local wanted, wanted_speed = target(t)
      return 8 * (wanted - angle) + 2 * (wanted_speed - speed) + 5 * sum
    end
    local m = mechanism[space] {}
    local motor, shaft = wheel_on_pin(m, 0, 0.1, {}), wheel_on_pin(m, 1, 0.9, { stiffness = 0.05, damping = 0.02 })
    local gear, sum = m:gear(motor, shaft, -1 / 3), m:variable {}
    sum:set_rate(m:signal({ motor }, function(x, _, t) return target(t) - x[1] end))
    m:actuate(motor, m:signal({ motor, sum }, function(x, rates, t) return torque(x[1], rates[1], x[2], t) end))
    m:output("angle", motor:coordinate())
    m:output("sum", sum:value())
    m:output("mesh", gear:effort())
    local history = m:model { t_end = 10, dt = 1e-3 }:run { strict = true }
    local function rates(t, y)
      return { y[2], (torque(y[1], y[2], y[3], t) - (0.05 * y[1] + 0.02 * y[2]) / 9) / 0.2, target(t) - y[1] }
    end
    local y = check.runge_kutta(rates, { 0, 0, 0 }, 0, 10, 20000)
    check.that(y[1] > 200 * math.pi, "it makes too few turns")
    check.near(last(history.angle), y[1], 1e-6, "the angle")
    check.near(last(history.sum), y[3], 1e-6, "the integral")
    check.near(last(history.mesh), -(0.9 * rates(10, y)[2] + 0.05 * y[1] + 0.02 * y[2]) / 3, 1e-4, "the gear's moment")
  end

  cases["limits beyond a turn, " .. space] = function()
    local m = mechanism[space] {}
    local pin = wheel_on_pin(m, 0, 1, { limits = { -1, 8 }, limit_stiffness = 1e4 }, 4)
    m:output("angle", pin:coordinate())
    check.near(last(m:model { t_end = 3, dt = 0.002 }:run {}.angle), 8 - 4 * (1 - math.pi / 100), 1e-4)
  end

  cases["friction stops a wheel, " .. space] = function()
    local m = mechanism[space] {}
    local law, state = materials.friction { limit = 2, stick = 1e-6 }
    m:output("angle", wheel_on_pin(m, 0, 1, { law = law, state = state }, 6):coordinate())
    check.near(last(m:model { t_end = 4, dt = 0.01 }:run {}.angle), 9, 1e-4)
  end

  cases["a drive that jumps, " .. space] = function()
    for _, jump in ipairs { 2, -3, 4, 7 } do
      local m = mechanism[space] {}
      local in_space = space == "spatial"
      local tip = { 1, 0, in_space and 0 or nil }
      local arm = m:bar { mass = 1, from = m.origin, to = tip, width = 0.02 }
      m:revolute(m.ground, arm, m.origin, { axis = in_space and { 0, 0, 1 } or nil,
        angle = function(t) return t < 0.5 and 0 or jump end })
      m:output("y", arm:position(2, tip))
      check.near(last(m:model { t_end = 1, dt = 0.01 }:run {}.y), math.sin(jump), 1e-9)
    end
  end
end

function cases.a_cam_lifts_a_slider()
  local m = mechanism.planar {}
  local cam = wheel_on_pin(m, 0, 1, { angle = function(t) return 5 * t end }, 5)
  local slider = m:body { mass = 3, centre = { 0, 1 }, inertia = 1 }
  local guide = m:prismatic(m.ground, slider, { 0, 1 }, { axis = { 0, 1 }, stiffness = 20 })
  m:gear(cam, guide, function(angle) return 0.1 * (1 - math.cos(angle)) end)
  m:output("y", slider:position(2))
  m:output("torque", cam:effort())
  local history = m:model { t_end = 20, dt = 0.01 }:run {}
  local lift = 0.1 * (1 - math.cos(100))
  check.near(last(history.y), 1 + lift, 1e-9, "the lift")
  check.near(last(history.torque), (7.5 * math.cos(100) + 20 * lift) * 0.1 * math.sin(100), 1e-6, "the torque")
end

function cases.reaction_moments_hold_the_weight()
  local m = mechanism.spatial { gravity = { 0, 0, -10 } }
  local joints = {
    m:fixed(m.ground, m:body { mass = 2, centre = { 1, 3, 0 }, inertia = { 1, 1, 1 } }, { 0, 0, 0 }),
    m:revolute(m.ground, m:body { mass = 2, centre = { 1, 3, 0 }, inertia = { 1, 1, 1 } }, { 0, 0, 0 },
      { axis = { 0, 0, 1 } }),
    m:cylindrical(m.ground, m:body { mass = 2, centre = { 1, 0, 0 }, inertia = { 1, 1, 1 } }, { 0, 0, 0 },
      { axis = { 1, 0, 0 } }) }
  for j, joint in ipairs(joints) do
    for k = 1, 3 do m:output("m" .. j .. k, joint:moment(k)) end
  end
  local history = m:model { t_end = 0.1, dt = 0.1 }:run {}
  for j, right in ipairs { { 60, -20, 0 }, { 60, -20, 0 }, { 0, -20, 0 } } do
    for k = 1, 3 do check.near(last(history["m" .. j .. k]), right[k], 1e-7) end
  end
  m = mechanism.planar { gravity = { 0, -10 } }
  m:output("held", m:revolute(m.ground, m:bar { mass = 2, from = { 0, 0 }, to = { 1, 0 } }, { 0, 0 },
    { stiffness = 1e6 }):moment())
  check.near(m:model { t_end = 0.1, dt = 0.1, static = true }:run {}.held[1], 10, 1e-7)
end

function cases.a_bushing_is_six_springs()
  local m = mechanism.spatial {}
  local body = m:body { mass = 1, centre = { 0, 0, 0 }, inertia = { 1, 1, 1 } }
  m:bushing(m.ground, body, { 0, 0, 0 }, { stiffness = { 1, 4, 9 }, turn_stiffness = { 16, 25, 36 },
    damping = { 0.2, 0, 0 } })
  local modes = m:model {}:complex_modes()
  check.near(modes[1].damping, 0.1, 1e-8, "the damping")
  for k = 2, 6 do check.near(modes[k].omega, k, 1e-7) end
end

function cases.a_force_follows_its_body()
  local m = mechanism.planar {}
  local rocket = m:body { mass = 1, centre = { 0, 0 }, inertia = 1, spin = 2 }
  m:force(rocket, { 0, 0 }, { 4, 0 }, 1, { follows = true })
  m:output("x", rocket:position(1))
  check.near(last(m:model { t_end = 3, dt = 0.02 }:run {}.x), 1 - math.cos(6), 1e-8)
end

function cases.a_slender_rod_runs_on_a_ball_joint()
  local m = mechanism.spatial { gravity = { 0, 0, -9.81 } }
  local rod = m:bar { mass = 2, from = m.origin, to = { 1, 0, 0 }, width = 0, spin = { 0, 0, 2 }, about = m.origin }
  m:spherical(m.ground, rod, m.origin)
  m:output("x", rod:position(1, { 1, 0, 0 }))
  check.near(last(m:model { t_end = 5, dt = 0.005 }:run {}.x), -0.4768218, 1e-6) -- By SciPy.
end

function cases.an_impossible_inertia_is_refused_or_doubted()
  local function run(inertia)
    local m = mechanism.spatial {}
    m:body { mass = 1, centre = m.origin, inertia = inertia }
    m:model { t_end = 1, dt = 1 }:run { strict = true }
  end
  check.refuses("-1, 1 and 3", run, { { 1, 2, 0 }, { 2, 1, 0 }, { 0, 0, 1 } })
  check.refuses("symmetric", run, { { 1, 0.2, 0 }, { 0, 1, 0 }, { 0, 0, 1 } })
  check.refuses("exceeds the other two", run, { 1, 1, 5 })
end

function cases.spin_splits_the_modes_of_a_rotor()
  for _, spin in ipairs { 0, 100, 300 } do
    local m, top = mechanism.spatial {}, { 0, 0, 0.1 }
    local rotor = m:body { mass = 1, centre = m.origin, inertia = { 0.01, 0.01, 0.02 }, spin = { 0, 0, spin } }
    m:spherical(m.ground, rotor, m.origin)
    m:spring(m.ground, { 1, 0, 0.1 }, rotor, top, { stiffness = 1e4 })
    m:spring(m.ground, { 0, 1, 0.1 }, rotor, top, { stiffness = 1e4 })
    local modes, mean = m:model {}:complex_modes(), math.sqrt(spin ^ 2 + 1e4)
    check.that(#modes == 2 and not modes[1].unstable and not modes[2].unstable, "%d modes", #modes)
    check.near(modes[1].omega, mean - spin, 1e-5)
    check.near(modes[2].omega, mean + spin, 1e-5)
  end
end

-- Le Saux, Leine and Glocker (2005). Gives how far the centre misses its start after a lap, as a share of the way.
local function disc_error(steps)
  local r, R, lean, g = 0.05, 0.5, math.rad(5), 9.81
  local sin, cos, p = math.sin(lean), math.cos(lean), r / R
  local spin = math.sqrt(4 * g / r * sin / ((6 - 5 * p * sin) * p * cos))
  local m, axis, inertia = mechanism.spatial { gravity = { 0, 0, -g } }, { cos, 0, sin }, {}
  for i = 1, 3 do
    inertia[i] = {}
    for j = 1, 3 do inertia[i][j] = r * r / 4 * (axis[i] * axis[j] + (i == j and 1 or 0)) end
  end
  local disc = m:body { mass = 1, centre = { R - r * sin, 0, r * cos }, inertia = inertia,
    spin = { -spin * cos, 0, p * spin - spin * sin }, about = { R, 0, 0 } }
  m:rolling(disc, { radius = r, axis = axis })
  m:output("y", disc:position(2))
  local lap = 2 * math.pi / (p * spin)
  check.near(lap, 5.852173783, 1e-9, "the lap")
  return math.abs(last(m:model { t_end = lap, dt = lap / steps }:run {}.y)) / (2 * math.pi * (R - r * sin))
end

function cases.a_rolling_disc_keeps_its_lap_at_full_order()
  local coarse, fine = disc_error(400), disc_error(800)
  check.that(math.log(coarse / fine, 2) >= 4.7 and disc_error(1600) < 1e-8, "the errors are %g and %g", coarse, fine)
end

function cases.the_bicycle_has_its_eigenvalues_and_keeps_its_energy()
  local function modes(speed)
    return suci.load("../../models/bicycle.lua", { speed = speed, lean_rate = 0 }):complex_modes()
  end
  local found = modes(5)
  check.that(#found == 3, "%d modes", #found)
  check.near(found[1].growth, -0.322866429, 1e-7)
  check.near(found[2].growth, -0.775341882, 1e-7)
  check.near(found[2].omega, 4.464867714, 1e-6)
  check.near(found[3].growth, -14.078389693, 1e-6)
  check.that(modes(4.2)[2].unstable and modes(6.1)[1].unstable and not found[2].unstable, "its stable range is wrong")
  local history = suci.load("../../models/bicycle.lua"):run { energy = true }
  for _, balance in ipairs(history.balance) do check.near(balance / history.kinetic[1], 0, 1e-5, "the energy") end
end

-- A skate goes round a circle. The second form cannot be compiled.
function cases.a_velocity_constraint_of_ones_own()
  local function edge(v, u) return v[2] * math.cos(u[3]) - v[1] * math.sin(u[3]) end
  for _, law in ipairs { edge, function(v, u) return select(2, pcall(edge, v, u)) end } do
    local m = suci.model { dofs = 3, v0 = { 2, 0, 1 }, t_end = 5, dt = 0.02 }
    m:velocity_constraint({ 1, 2, 3 }, law, nil, "the skate")
    local history = m:run {}
    check.near(last(history.u[1]), 2 * math.sin(5), 1e-8)
    check.near(last(history.lambda[1]), -2, 1e-7)
    check.refuses("velocity constraint (the skate)", m.run, m, { method = "generalized-alpha" })
  end
end

return cases
