-- Parts that mean what they say, and contact. The right values are exact, or from the sources named.
local check = require "check"
local materials = require "suci.materials"
local mechanism = require "suci.mechanism"
local suci = require "suci"
local last, near = check.last, check.near
local cases, O, Z = {}, { 0, 0, 0 }, { 0, 0, 1 }

local function at_rest(m) return m:model { t_end = 1e-3, dt = 1e-3, static = true }:run { verify = false } end

function cases.a_bushing_damps_a_rotors_tilt_and_drags_its_spin()
  local m = mechanism.spatial {}
  local rotor = m:body { mass = 5, centre = O, inertia = { 0.1, 0.1, 0.01 }, spin = { 0.1, 0, 400 } }
  m:bushing(m.ground, rotor, O, { stiffness = { 1e6, 1e6, 1e6 }, turn_stiffness = { 1e3, 1e3, 0 },
    turn_damping = { 2, 2, 0.001 } })
  m:output("tilt", rotor:position(1, Z))
  m:output("spin", rotor:spin(3))
  local history = m:model { t_end = 1, dt = 5e-4 }:run {}
  near(last(history.tilt), 0, 1e-6)
  near(last(history.spin), 400 * math.exp(-0.1), 2e-3)
end

function cases.a_bushing_twists_by_its_angle()
  local m = mechanism.spatial {}
  local body = m:body { mass = 1, centre = O, inertia = { 1, 1, 1 } }
  m:bushing(m.ground, body, O, { stiffness = { 1e4, 1e4, 1e4 }, turn_stiffness = { 100, 100, 100 } })
  m:moment(body, { 0, 0, 250 })
  m:output("y", body:position(2, { 1, 0, 0 }))
  near(at_rest(m).y[1], math.sin(2.5), 1e-9)
end

function cases.a_particle_on_a_body_turns_with_it()
  local m = mechanism.spatial { gravity = { 0, -9.81, 0 } }
  local rod, bob = m:bar { mass = 1, from = O, to = { 1, 0, 0 } }, m:particle { mass = 2, at = { 1, 0, 0 } }
  m:output("angle", m:revolute(m.ground, rod, O, { axis = Z }):coordinate())
  m:fixed(rod, bob, { 0.5, 0, 0 })
  near(last(m:model { t_end = 0.5, dt = 0.01 }:run {}.angle), -1.244155, 1e-6) -- By SciPy.
  check.refuses("does not turn", m.spherical, m, m.ground, bob, O)
end

function cases.hinges_with_rounded_points_turn_or_are_refused()
  local function lid_on(is_direct)
    local m, axis = mechanism.spatial { gravity = { 0, 0, -9.81 } }, { 3, 2, 1 }
    local lid = m:body { mass = 10, centre = { 0.2, 0.6, 0.1 }, inertia = { 0.5, 0.5, 0.5 } }
    local post = is_direct and m.ground or m:body { mass = 1, centre = O, inertia = { 1, 1, 1 } }
    if not is_direct then m:fixed(m.ground, post, O) end
    m:output("angle", m:revolute(m.ground, lid, O, { axis = axis }):coordinate())
    m:revolute(post, lid, { 0.6414, 0.4276, 0.2139 }, { axis = axis })
    return last(m:model { t_end = 0.5, dt = 0.005 }:run {}.angle)
  end
  near(lid_on(true), -1.89848, 1e-5)
  check.refuses("nearly repeats", lid_on, false)
end

local function cantilever(given)
  local m = mechanism.spatial {}
  given.from, given.to = O, given.to or { 1, 0, 0 }
  if not given.stations then
    given.stiffness, given.inertia = { 1e10, 1e10, 1e10, 1e4, 1e4, 1e5 }, { 1, 2e-5, 1e-5, 1e-5 }
  end
  local beam = m:beam(given)
  m:fixed(m.ground, beam[1], O)
  return m, beam
end

function cases.a_beam_feels_its_stations_whatever_its_elements()
  for elements = 1, 3 do
    local stations = {}
    for k, at in ipairs { 0, 0.199999, 0.2, 0.3, 0.300001, 1 } do
      local EI = (k == 3 or k == 4) and 1e3 or 1e4
      stations[k] = { at = at, stiffness = { 1e10, 1e10, 1e10, EI, EI, EI }, inertia = { 1, 2e-5, 1e-5, 1e-5 } }
    end
    local m, beam = cantilever { elements = elements, stations = stations }
    m:force(beam[#beam], { 1, 0, 0 }, { 0, 0, 10 })
    m:output("w", beam[#beam]:position(3))
    near(at_rest(m).w[1], 8.40333e-4, 2e-8)
    check.that(#beam == 4 * elements + 1, "it lists %d nodes", #beam)
  end
end

function cases.section_forces_jump_at_a_load_on_an_inner_node()
  for s, given in pairs { [0.5] = {}, [0.37] = { nodes = { 0.37 } } } do
    local m, beam = cantilever(given)
    m:force(beam:at(s), beam:at(s).centre, Z)
    m:output("before", beam:force(3, s - 0.02))
    m:output("after", beam:force(3, s + 0.02))
    local rest = at_rest(m)
    near(rest.before[1], 1, 1e-6)
    near(rest.after[1], 0, 1e-6)
  end
end

function cases.a_column_out_of_plumb_keeps_its_axes()
  local m, beam = cantilever { to = { 1e-3, 0, 1 } }
  m:force(beam[#beam], beam[#beam].centre, { 0, 3, 0 })
  m:output("y", beam[#beam]:position(2))
  near(at_rest(m).y[1], 1e-4, 1e-8)
end

function cases.friction_holds_up_to_its_static_force_just_after_sliding()
  local m = suci.model { mass = { 1 }, v0 = 1, t_end = 1, dt = 0.01 }
  m:spring(0, 1, materials.friction { limit = 1.5, static = 2.5 })
  m:load(1, -2.4)
  near(last(m:run {}.u[1]), 1 / 7.8, 1e-6)
end

local function motor()
  local m = mechanism.planar {}
  return m, m:body { mass = 1, centre = m.origin, inertia = 0.5 }
end

function cases.a_clamped_integrator_slides_along_its_limit()
  for _, steps in ipairs { { dt = 0.01 }, { rtol = 1e-5 } } do
    local m, wheel = motor()
    local joint, sum = m:revolute(m.ground, wheel, m.origin, { damping = 0.2 }), m:variable {}
    local function demand(x, r) return 2 * (10 - r[1]) + 8 * x[2] end
    sum:set_rate(m:signal({ joint, sum }, function(x, r) return math.abs(demand(x, r)) < 4 and 10 - r[1] or 0 end))
    m:actuate(joint, m:signal({ joint, sum }, function(x, r) return math.max(-4, math.min(4, demand(x, r))) end))
    m:output("speed", joint:rate())
    near(last(m:model { t_end = 3 }:run(steps).speed), 9.96604, 1e-4) -- By Euler's steps of 1e-6.
  end
end

function cases.a_variable_stops_at_its_limits()
  local m = motor()
  local level = m:variable { limits = { -1, 0.5 } }
  level:set_rate(function(t) return math.cos(t) end)
  m:output("level", level:value())
  near(last(m:model { t_end = 3, dt = 0.1 }:run {}.level), math.sin(3) - 0.5, 1e-7)
end

function cases.a_sampled_controller_holds_its_value()
  local x, v = 0, 0
  for _ = 1, 20 do
    local a = 2 * (20 * (1 - x) - 3 * v)
    x, v = x + 0.05 * v + a * 0.05 ^ 2 / 2, v + 0.05 * a
  end
  for _, steps in ipairs { { dt = 0.01 }, { dt = 0.5 }, { rtol = 1e-4 } } do
    local m, wheel = motor()
    local joint, held = m:revolute(m.ground, wheel, m.origin), m:variable {}
    held:sample(m:signal({ joint }, function(u, rates) return 20 * (1 - u[1]) - 3 * rates[1] end), 0.05)
    m:actuate(joint, held)
    m:output("angle", joint:coordinate())
    near(last(m:model { t_end = 1 }:run(steps).angle), x, 1e-8)
  end
end

function cases.a_wheel_that_would_hop_fails_by_name()
  local m = mechanism.planar { gravity = { 0, -9.81 } }
  local wheel = m:body { mass = 1, centre = { 0, 0.3 }, inertia = 0.09, spin = -20, about = m.origin }
  m:fixed(wheel, m:particle { mass = 0.5, at = { 0, 0.1 }, spin = -20, about = m.origin }, { 0, 0.1 })
  m:rolling(wheel, { radius = 0.3 })
  local model = m:model { t_end = 0.18, dt = 0.002 }
  check.refuses("lifts off", model.run, model)
end

function cases.gears_and_racks_load_their_bearings()
  for _, kind in ipairs { "spur", "rack", "belt" } do
    local m, pinion = motor()
    local other, first = m:body { mass = 4, centre = { 0.15, 0 }, inertia = 0.04 },
      m:revolute(m.ground, pinion, m.origin)
    local second = kind == "rack" and m:prismatic(m.ground, other, other.centre, { axis = { 0, 1 }, stiffness = 1e5 })
      or m:revolute(m.ground, other, other.centre, { stiffness = 1e3 })
    m:gear(first, second, ({ spur = -0.5, rack = 0.05, belt = 0.5 })[kind])
    m:moment(pinion, 10)
    m:output("first", first:force(2))
    m:output("second", second:force(2))
    if kind == "belt" then return check.refuses("where the gear", at_rest, m) end
    local rest = at_rest(m)
    near(rest.first[1], 200, 1e-7)
    if kind == "spur" then near(rest.second[1], -200, 1e-7) end
  end
end

function cases.a_cam_with_kinks_fails_by_name()
  local m = mechanism.planar {}
  local cam = m:body { mass = 1, centre = m.origin, inertia = 1, spin = 1 }
  local follower = m:body { mass = 1, centre = { 0, 1 }, inertia = 1 }
  m:gear(m:revolute(m.ground, cam, m.origin), m:prismatic(m.ground, follower, { 0, 1 }, { axis = { 0, 1 } }),
    suci.curve({ 0, 1, 2 }, { 0, 0, 0.5 }))
  local model = m:model { dt = 0.01 }
  model:run { t_end = 0.9 }
  check.refuses("kink at 1", model.run, model, { t_end = 1.5 })
end

function cases.a_ball_bounces_slides_and_then_rolls_at_five_sevenths()
  local m, centre = mechanism.spatial { gravity = { 0, 0, -9.81 } }, { 0, 0, 0.15 }
  local ball = m:body { mass = 1, centre = centre, inertia = { 4e-3, 4e-3, 4e-3 }, velocity = { 2.1, 2.8, 0 } }
  m:output("floor", m:contact(m.ground:plane(O, Z), ball:sphere(centre, 0.1),
    { stiffness = 1e8, restitution = 0.5, friction = 0.2 }))
  m:output("vx", ball:velocity(1))
  m:output("spin", ball:spin(1))
  m:output("z", ball:position(3))
  local history = m:model { t_end = 1, dt = 0.002 }:run { output_dt = 0.002 }
  near(math.max(table.unpack(history.z, 60, 100)) - 0.1, 0.25 * 0.05, 5e-4)
  near(last(history.vx), 1.5, 1e-3)
  near(last(history.spin), -20, 1e-2)
  near(last(history.floor_z), 9.81, 0.2)
end

function cases.friction_holds_a_block_on_a_slope()
  local m = mechanism.planar { gravity = { 2, -9.81 } }
  local block = m:particle { mass = 1, at = { 0, 0.1 - (9.81 / 1e8) ^ (2 / 3) } }
  m:contact(block:circle(block.centre, 0.1), m.ground:line(m.origin, { 0, 1 }), { stiffness = 1e8, friction = 0.3 })
  m:output("x", block:position(1))
  near(last(m:model { t_end = 10, dt = 0.05 }:run {}.x), 2 / (1e8 * (9.81 / 1e8) ^ (1 / 3)), 1e-6)
end

function cases.two_spheres_swap_their_speeds()
  local m = mechanism.planar {}
  local a, b = m:particle { mass = 1, at = m.origin, velocity = { 1, 0 } }, m:particle { mass = 1, at = { 0.5, 0 } }
  m:contact(a:sphere(a.centre, 0.1), b:sphere(b.centre, 0.2), { stiffness = 1e9 })
  m:output("speed", b:velocity(1))
  near(last(m:model { t_end = 1, dt = 0.5 }:run {}.speed), 1, 1e-4)
end

function cases.a_clearance_joint_is_one_call()
  local history = suci.load "../../models/clearance_joint.lua":run { verify = false }
  near(last(history.x), 0.1704964, 2e-7) -- By SciPy.
  near(last(history.speed), -0.383376, 1e-3)
end

return cases
