-- Modes, rotors and statics of real members. The right values are exact, or from the sources named.
local check = require "check"
local materials = require "suci.materials"
local mechanism = require "suci.mechanism"
local suci = require "suci"
local last, near = check.last, check.near
local cases = {}

local function close(found, expected, share, what) near(found, expected, share * math.abs(expected), what) end

function cases.a_rod_has_its_mode_in_any_unit_and_at_any_shear_stiffness()
  for _, unit in ipairs { 1e-3, 1, 1e3 } do
    for _, stiffer in ipairs { 1, 1e4, 1e12 } do
      local L, d, E, rho = 10 * unit, 0.02 * unit, 2.1e11 / unit ^ 2, 7850 / unit ^ 4
      local A, I, m = math.pi * d ^ 2 / 4, math.pi * d ^ 4 / 64, mechanism.planar()
      local rod = m:beam { from = { 0, 0 }, to = { L, 0 }, elements = 8, order = 4, EA = E * A,
        GA = stiffer * E * A / 3, EI = E * I, rhoA = rho * A, rhoI = rho * I }
      m:fixed(m.ground, rod[1], { 0, 0 })
      close(m:model {}:modes(1)[1].omega, 1.8751041 ^ 2 * math.sqrt(E * I / (rho * A)) / L ^ 2, 1e-5)
    end
  end
end

function cases.a_free_beam_has_six_zeros_and_then_pairs()
  for _, elements in ipairs { 3, 12 } do
    local m = mechanism.spatial {}
    m:beam { from = m.origin, to = { 1, 0, 0 }, elements = elements, stiffness = { 1e12, 1e12, 1e12, 1, 1, 1 },
      inertia = { 1, 2e-9, 1e-9, 1e-9 } }
    local modes = m:model {}:modes(8)
    for k = 1, 6 do near(modes[k].omega, 0, 0) end
    for k = 7, 8 do close(modes[k].omega, 4.7300407 ^ 2, 1e-4) end
  end
end

function cases.a_sagging_rope_sways_and_spins_freely()
  local m = mechanism.spatial { gravity = { 0, 0, -9.81 } }
  local rope = m:beam { from = m.origin, to = { 100, 0, 0 }, elements = 2, stiffness = { 2e7, 1e7, 1e7, 10, 10, 10 },
    inertia = { 1, 2e-5, 1e-5, 1e-5 } }
  m:spherical(m.ground, rope[1], m.origin)
  m:spherical(m.ground, rope[#rope], { 100, 0, 0 })
  local modes = m:model { static = true }:modes(2)
  near(modes[1].omega, 0, 0)
  close(modes[2].frequency, math.sqrt(9287) / 200, 2e-3)
end

-- Ritz's method gives these, in the unit sqrt(EI / (rho A L^4)).
function cases.a_rotating_cantilever_stiffens()
  for spin, right in pairs { [0] = { 3.51602, 22.0345 }, [3] = { 4.79728, 23.3203 }, [12] = { 13.17015, 37.6031 } } do
    local m = mechanism.spatial { spin = { 0, 0, spin } }
    local blade = m:beam { from = m.origin, to = { 1, 0, 0 }, elements = 4, stiffness = { 1e9, 1e9, 1e9, 1e3, 1, 1e3 },
      inertia = { 1, 2e-8, 1e-8, 1e-8 } }
    m:fixed(m.ground, blade[1], m.origin)
    local model = m:model {}
    for _, modes in ipairs { model:modes(2), model:complex_modes(2) } do
      for k = 1, 2 do close(modes[k].omega, right[k], 2e-5) end
    end
  end
end

local function hinged_blade(options, motion, axis)
  local m = mechanism.spatial(options)
  local hub = m:body { mass = 10, centre = m.origin, inertia = { 1, 1, 2 }, spin = motion }
  local blade = m:bar { mass = 20, from = { 0.3, 0, 0 }, to = { 5.3, 0, 0 }, width = 0, spin = motion,
    about = motion and m.origin }
  m:revolute(m.ground, hub, m.origin, { axis = { 0, 0, 1 }, angle = function(t) return motion and 30 * t or 0 end })
  m:output("root", m:revolute(hub, blade, { 0.3, 0, 0 }, { axis = axis }):force(1))
  return m:model { t_end = 0.1, dt = 0.01 }
end

function cases.a_hinged_blade_lags_and_flaps()
  local spin = { 0, 0, 30 }
  for axis, right in pairs { [{ 0, 0, 1 }] = 9, [{ 0, 1, 0 }] = 30 * math.sqrt(1.09) } do
    local model = hinged_blade({ spin = spin }, nil, axis)
    close(model:complex_modes()[1].omega, right, 1e-6)
    close(last(model:run { static = true }.root), -20 * 900 * 2.8, 1e-9)
    model = hinged_blade({}, spin, axis)
    check.refuses("spin", model.complex_modes, model)
    check.refuses("spin", model.modes, model, 1)
    check.refuses("spin", model.run, model, { static = true })
  end
end

function cases.a_slider_on_a_turntable_starts_in_steady_rotation()
  local m = mechanism.planar { spin = 10 }
  local slider = m:body { mass = 1, centre = { 0.5, 0 }, inertia = 1e-3 }
  m:output("x", m:prismatic(m.ground, slider, { 0.5, 0 }, { axis = { 1, 0 }, stiffness = 400 }):coordinate())
  local model = m:model { t_end = 0.2, dt = 0.01, static = true }
  near(last(model:run {}.x), 1 / 6, 1e-9)
  close(model:modes(1)[1].omega, math.sqrt(300), 1e-9)
end

function cases.a_governor_flies_out_and_a_fast_rotor_centres_itself()
  local m = mechanism.spatial { gravity = { 0, 0, -10 }, spin = { 0, 0, math.sqrt(20) } }
  local ball = m:body { mass = 1, centre = { math.sin(0.1), 0, -math.cos(0.1) }, inertia = { 1e-9, 1e-9, 1e-9 } }
  m:revolute(m.ground, ball, m.origin, { axis = { 0, 1, 0 } })
  m:output("z", ball:position(3))
  near(m:model { t_end = 0.01, dt = 0.01, static = true }:run {}.z[1], -0.5, 1e-7)

  m = mechanism.planar { spin = 30 }
  local disc = m:body { mass = 1, centre = { 1e-3, 0 }, inertia = 1 }
  m:bushing(m.ground, disc, { 1e-3, 0 }, { stiffness = { 100, 100 }, turn_stiffness = 100 })
  m:output("x", disc:position(1))
  near(m:model { t_end = 0.01, dt = 0.01, static = true }:run {}.x[1], 1e-3 / (1 - 9), 1e-9)
end

function cases.a_free_particle_goes_straight_and_falls_as_the_ground_turns()
  local m = mechanism.planar { spin = 2, gravity = { 0, -10 } }
  local particle = m:particle { mass = 3, at = { 1, 0 } }
  m:output("x", particle:position(1))
  near(last(m:model { t_end = 1, dt = 0.01 }:run {}.x), math.cos(2) + (2 - 5) * math.sin(2), 1e-8)
end

local function shaft(given)
  local d, spin = given.d or 0.05, { given.speed or 500, 0, 0 }
  local m = mechanism.spatial { spin = given.turning and spin or nil }
  local E, G, rho, A, I = 2.1e11, 8.1e10, 7850, math.pi * d ^ 2 / 4, math.pi * d ^ 4 / 64
  local beam = m:beam { from = m.origin, to = { 1, 0, 0 }, spin = not given.turning and spin or nil, elements = 2,
    damping = given.damping, stiffness = { E * A, 0.9 * G * A, 0.9 * G * A, 2 * G * I, E * I, (given.flat or 1) * E
      * I },
    inertia = { rho * A, 2 * rho * I, rho * I, rho * I } }
  m:revolute(m.ground, beam[1], m.origin,
    { axis = { 1, 0, 0 }, angle = function(t) return given.turning and 0 or spin[1] * t end })
  return m:model {}
end

function cases.a_shaft_whirls_both_ways()
  local modes = shaft { d = 0.02 }:complex_modes(2)
  check.that(modes[1].whirl == "backward" and modes[2].whirl == "forward", "the whirl is %s", modes[1].whirl)
  close((modes[1].omega + modes[2].omega) / 2, 90.91, 1e-4)
  modes = shaft { d = 5e-4, speed = 1 }:complex_modes()
  close(modes[1].omega, 2.2732, 1e-4)
  for _, mode in ipairs(modes) do check.that(not mode.unstable, "%g rad/s is unstable", mode.omega) end
end

function cases.a_shafts_own_damping_drives_its_forward_whirl()
  local mode = shaft { damping = 1e-4 }:complex_modes(2)[2]
  check.that(mode.unstable and mode.whirl == "forward", "it is stable")
  close(mode.growth, 1e-4 * mode.omega * (500 - mode.omega) / 2, 0.02)
end

-- s^4 + (a + b + 2 W^2) s^2 + (a - W^2) (b - W^2) = 0, for the squares a and b of the frequencies at rest.
function cases.a_flat_shaft_diverges_between_its_critical_speeds()
  local model = shaft { flat = 2, speed = 270 }
  check.refuses("spin", model.complex_modes, model)
  local a, b, W2 = 227.0 ^ 2, 320.69 ^ 2, 270 ^ 2
  local half = (a + b) / 2 + W2
  local modes = shaft { flat = 2, speed = 270, turning = true }:complex_modes(2)
  close(math.max(modes[1].growth, modes[2].growth), math.sqrt(math.sqrt(half ^ 2 - (a - W2) * (b - W2)) - half), 0.02)
end

local function cantilever(in_space, elements, stiff)
  local m = mechanism[in_space and "spatial" or "planar"] {}
  local function at(x, y) return { x, y, in_space and 0 or nil } end
  local given = in_space and { stiffness = { stiff, stiff, stiff, 1, 1, 1 }, inertia = { 1, 2e-7, 1e-7, 1e-7 } }
    or { EA = stiff, GA = stiff, EI = 1, rhoA = 1, rhoI = 1e-7, order = 4 }
  given.from, given.to, given.elements = at(0, 0), at(1, 0), elements
  local beam = m:beam(given)
  m:fixed(m.ground, beam[1], at(0, 0))
  for k = 1, #m.origin do m:output("p" .. k, beam[#beam]:position(k)) end
  return m, beam[#beam], at
end

local function at_rest(m) return m:model { t_end = 1e-6, dt = 1e-6, static = true }:run { verify = false } end

function cases.becks_column_flutters_at_its_load()
  for load, flutters in pairs { [20.045] = false, [20.055] = true } do
    local m, tip = cantilever(false, 4, 1e9)
    m:force(tip, tip.centre, { -load, 0 }, 1, { follows = true })
    local modes = m:model { static = true }:complex_modes(2)
    check.that((modes[1].unstable or modes[2].unstable) == flutters, "it is wrong at %g", load)
  end
end

function cases.a_follower_force_bends_a_beam_as_the_elastica()
  for _, in_space in ipairs { false, true } do
    local m, tip, at = cantilever(in_space, 4, 1e9)
    m:force(tip, tip.centre, at(0, 10), 1, { follows = true })
    local rest = at_rest(m)
    near(rest.p1[1], -0.092123, 2e-6)
    near(rest.p2[1], 0.546983, 2e-6)
  end
end

function cases.a_tip_moment_winds_a_helix()
  local m, tip = cantilever(true, 4, 1e6)
  m:moment(tip, { math.sqrt(2) * math.pi, 0, math.sqrt(2) * math.pi })
  local rest = at_rest(m)
  for k, right in ipairs { 0.5, 0, 0.5 } do near(rest["p" .. k][1], right, 1e-4) end
end

function cases.a_stiffness_of_1e20_stands_for_rigid()
  local m, tip = cantilever(true, 2, 1e20)
  m:force(tip, tip.centre, { 0, 0, 3e-3 })
  close(m:model { t_end = 1, quasi_static = true }:run {}.p3[1], 1e-3, 1e-5)
end

function cases.a_crane_luffs_and_does_not_slew()
  local m = mechanism.spatial { gravity = { 0, 0, -9.81 } }
  local turret = m:body { mass = 10, centre = m.origin, inertia = { 1, 1, 1 } }
  local boom = m:bar { mass = 4, from = m.origin, to = { 1, 0, 0 }, width = 0.1 }
  m:output("slew", m:revolute(m.ground, turret, m.origin, { axis = { 0, 0, 1 } }):coordinate())
  m:output("luff", m:revolute(turret, boom, m.origin, { axis = { 0, 1, 0 }, stiffness = 50 }):coordinate())
  local rest = at_rest(m)
  near(rest.slew[1], 0, 1e-7)
  near(50 * rest.luff[1], 19.62 * math.cos(rest.luff[1]), 1e-8)
end

function cases.a_static_start_remembers_what_yielded_on_the_way()
  local m = suci.model { mass = { 1, 1 }, static = true, t_end = 0.1, dt = 0.1 }
  m:output("link", m:spring(1, 2, materials.bilinear { stiffness = 100, yield = 1, hardening = 0.01 }))
  m:spring(0, 1, 100)
  m:spring(0, 2, function(d) return 10 * d + 1e4 * math.max(d - 0.3, 0) end)
  m:load({ 1, 2 }, 30)
  near(m:run {}.link_set[1], 0.02257, 1e-5) -- From 20,000 equal load steps.
end

function cases.a_static_start_keeps_its_branch_beside_any_neighbour()
  local backbone = suci.curve({ 0, 0.001, 0.004, 0.006, 0.02, 0.1, 1 }, { 0, 5, 5.2, 12, 3, 20, 30 })
  local m = suci.model { mass = { 1, 1, 1e9 }, static = true, t_end = 0.1, dt = 0.1 }
  m:spring(0, 1, function(d) return backbone(d) end)
  m:spring(0, 2, function(d) return math.sin(d) + 0.1 * d end)
  m:spring(0, 3, function(d) return d + math.max(d - 5, 0) end)
  m:load({ 1, 2, 3 }, 1, { 9, 1.2, 1e6 })
  local u = m:run {}.u
  near(u[1][1], 0.004 + 0.002 * 3.8 / 6.8, 1e-12)
  near(u[2][1], 6.83, 0.01)
  near(u[3][1], 500002.5, 1e-5)
end

function cases.a_pushover_goes_past_its_peak_under_displacement_control()
  local backbone = suci.curve({ 0, 0.01, 0.03, 0.1 }, { 0, 10, 12, 5 })
  local m = suci.model { mass = { 0, 0 }, t_end = 1, dt = 0.05, quasi_static = true }
  m:spring(0, 1, function(d) return backbone(d) end)
  m:spring(1, 2, 1000)
  m:constraint({ 2 }, function(u, _, t) return u[1] - 0.1 * t end)
  m:output { 1 }
  local history = m:run {}
  check.that(#history.t == 21, "it has %d rows", #history.t)
  for k, t in ipairs(history.t) do
    near(-history.lambda[1][k], backbone(history.u[1][k]), 1e-9)
    near(history.u[1][k] - history.lambda[1][k] / 1000, 0.1 * t, 1e-12)
  end
end

function cases.a_cyclic_test_turns_between_its_rows()
  local m = suci.model { mass = { 1, 1 }, t_end = 1, dt = 0.2, quasi_static = true }
  m:output("bar", m:spring(0, 1, materials.bilinear { stiffness = 100, yield = 1 }))
  m:spring(1, 2, 1e3)
  m:damping { 50, 0 }
  m:prescribe(2, function(t) return 0.05 * math.sin(5 * t) end)
  m:event(function(_, u) return u[1] end, { direction = "falling" })
  local history = m:run {}
  near(history.bar_set[3], 0.05 - 0.011, 1e-5)
  near(last(history.bar_set), -0.05 + 0.011, 1e-5)
  near(history.events[1].t, (math.pi + math.asin(0.02)) / 5, 1e-6)
end

function cases.a_model_without_any_mass_is_pushed_in_time()
  local m = suci.model { mass = { 0, 0 }, t_end = 1, dt = 0.01 }
  m:spring(0, 1, materials.bilinear { stiffness = 1000, yield = 10, hardening = 0.01 })
  m:spring(1, 2, 1000)
  m:constraint({ 1, 2 }, function(u, _, t) return (u[1] + u[2]) / 2 - 0.102725 * t end)
  near(last(m:run {}.lambda[1]), -10.9, 1e-8)
end

local function peak(list)
  local largest = 0
  for _, value in ipairs(list) do largest = math.max(largest, math.abs(value)) end
  return largest
end

function cases.a_massless_node_lies_between_two_springs_that_both_yield()
  local function sway(...)
    local m = suci.model { mass = { 1, 0 }, t_end = 6, dt = 0.01 }
    for _, spring in ipairs { ... } do
      m:spring(spring[1], spring[2], materials.bilinear { stiffness = spring[3], yield = 1.5 })
    end
    if select("#", ...) == 1 then m:fix(2) end
    m:load(1, function(t) return 2 * math.sin(5 * t) end)
    return m:run { dofs = 1 }.u[1]
  end
  near(check.error(sway({ 0, 2, 80 }, { 2, 1, 80 }), sway { 0, 1, 40 }), 0, 1e-5)
end

function cases.a_massless_acceleration_gathers_no_rounding_without_damping()
  local m = suci.model { mass = { 1, 0 }, u0 = { 2, 1.5 }, t_end = 1, dt = 1e-4, rho = 1 }
  m:spring(0, 2, 2)
  m:spring(2, 1, 2)
  m:load(2, 2)
  near(last(m:run { verify = false, output_dt = 1 }.a[2]), -math.cos(1) / 2, 2e-3)
end

function cases.rayleigh_damping_leaves_a_swinging_beam_alone()
  local m = mechanism.planar { gravity = { 0, -9.81 } }
  local bar = m:beam { from = m.origin, to = { 1, 0 }, elements = 1, order = 4, EA = 2e7, GA = 7e6, EI = 170,
    rhoA = 0.8, rhoI = 7e-6 }
  m:revolute(m.ground, bar[1], m.origin)
  m:output("y", bar[#bar]:position(2))
  local model = m:model { t_end = 0.48, dt = 0.002 }
  model:rayleigh { ratio = 0.01, frequencies = { 35 } }
  near(last(model:run {}.y), -0.9998, 1e-4)
  local mode = model:complex_modes(1)[1]
  close(mode.damping, 0.01 * math.sqrt(mode.omega ^ 2 + mode.growth ^ 2) / (70 * math.pi), 1e-3)
end

function cases.sticking_counts_neither_in_the_damping_nor_in_its_modes()
  local function sway(damp)
    local m = suci.model { mass = { 1 }, v0 = 1, t_end = 1, dt = 0.01 }
    m:spring(0, 1, 100)
    m:spring(0, 1, materials.friction { limit = 0.5 })
    m:spring(0, 1, materials.impact { stiffness = 1e3, gap = -1e-3, exponent = 1 })
    damp(m)
    return m:run {}.u[1]
  end
  local right = sway(function(m) m:damping { 1 } end)
  near(check.error(sway(function(m) m:rayleigh { ratio = 0.05, modes = { 1 } } end), right), 0, 1e-9)
  near(check.error(sway(function(m) m:modal_damping { ratio = 0.05 } end), right), 0, 1e-6)
  check.that(peak(sway(function(m) m:rayleigh { stiffness = 0.01, sticking = true } end)) < 1e-3, "it slides")
end

function cases.a_joint_can_be_left_out_of_the_damping()
  for without, ratio in pairs { [true] = 0, [false] = 0.05 } do
    local m = mechanism.planar {}
    local hinge = m:revolute(m.ground, m:body { mass = 1, centre = m.origin, inertia = 1 }, m.origin,
      { stiffness = 100 })
    local model = m:model {}
    model:rayleigh { stiffness = 0.01, without = without and { hinge } or nil }
    near(model:complex_modes()[1].damping, ratio, 1e-9)
  end
end

function cases.a_yielded_start_has_the_elastic_stiffness()
  for _, law in ipairs { "bilinear", "menegotto_pinto", "bouc_wen", "peak_oriented", "pinching", "flag" } do
    local m = suci.model { mass = { 1, 1 }, u0 = { 0.05, -0.05 } }
    for dof = 1, 2 do m:spring(0, dof, materials[law] { stiffness = 100, yield = 2, hardening = 0.02 }) end
    for _, mode in ipairs(m:modes(2)) do close(mode.omega, 10, 1e-6, law) end
  end
end

return cases
