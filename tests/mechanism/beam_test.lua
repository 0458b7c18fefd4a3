-- Spatial beams, against published problems and exact solutions.
local check = require "check"
local mechanism = require "suci.mechanism"
local suci = require "suci"
local vector = require "suci.mechanism.vector"

local cases, last = {}, check.last

local function bundled(name, parameters, settings)
  return suci.load("../../models/" .. name .. ".lua", parameters):run(settings)
end

local function check_tip(history, row, right, tolerance)
  for k, name in ipairs { "x", "y", "z" } do check.near(history[name][row], right[k], tolerance, name) end
end

function cases.the_bend()
  check_tip(bundled "bend", 1, { -23.560240, 13.604521, 53.474859 }, 1e-5)
end

-- Kirchhoff's rod, which neither stretches nor shears, by shooting. Its stiffness is alike about all axes.
function cases.a_slender_bend_does_not_lock()
  local EI, force, length = 1e7 / 12, { 0, 0, 600 }, 25 * math.pi
  local function tip_for(guess)
    return check.runge_kutta(function(_, y)
      local x, z = { y[4], y[5], y[6] }, { y[7], y[8], y[9] }
      local turn = vector.add(vector.scale(vector.cross(vector.subtract(guess, y), force), 1 / EI), z, -0.01)
      local slopes = { table.unpack(x) }
      table.move(vector.cross(turn, x), 1, 3, 4, slopes)
      return table.move(vector.cross(turn, z), 1, 3, 7, slopes)
    end, { 0, 0, 0, 1, 0, 0, 0, 0, 1 }, 0, length, 200)
  end
  local start = { 100 * math.sin(math.pi / 4), 100 * (math.cos(math.pi / 4) - 1), 0 }
  local tip = start
  for _ = 1, 150 do tip = vector.add(tip, vector.subtract({ table.unpack(tip_for(tip), 1, 3) }, tip), 0.3) end
  check_tip(bundled("bend", { slenderness = 100 }), 1, vector.subtract(tip, start), 2e-5)
end

function cases.the_composite_cantilever()
  check_tip(bundled "composite_cantilever", 1, { -0.0902726628, -0.0647488486, 1.2297364829 }, 1e-8)
end

function cases.the_right_angle_cantilever()
  local history = bundled("right_angle_cantilever", { order = 6 }, { dt = 0.05, output_dt = 3 })
  for k, z in ipairs { 1.50721, 6.91335, 6.76828, -3.37843, -9.20440, -5.99957, 4.37467, 6.40807, 6.29772, 0.16854 } do
    check.near(history.tip[k + 1], z, 2e-4)
  end
end

function cases.the_flexible_four_bar()
  local history = bundled("flexible_four_bar", {}, { output_dt = 2 })
  check_tip(history, 2, { 0.1090028, -0.0700320, -0.0036950 }, 3e-7)
  check_tip(history, 3, { -0.0229984, -0.0022691, -0.0026007 }, 3e-7)
  check_tip(history, 5, { -0.1199601, -0.1182756, 0.0032933 }, 3e-7)
  check_tip(history, 7, { 0.0906630, -0.0414678, -0.0028895 }, 3e-7)
end

-- By MBDyn, with 8 elements a bar and 150,000 steps. Long steps miss these values by 2e-4.
function cases.a_tolerance_follows_the_ringing_after_the_snap()
  local history = bundled("flexible_four_bar", {}, { rtol = 1e-4, t_end = 2.82, output_dt = 0.002 })
  check_tip(history, 1401, { 0.11881249, -0.10399304, -0.00420910 }, 1e-6)
  check_tip(history, 1403, { 0.11874126, -0.10354752, -0.00428200 }, 1e-6)
  check_tip(history, 1406, { 0.11847494, -0.10166358, -0.00420695 }, 1e-6)
  check_tip(history, 1408, { 0.11839749, -0.10123936, -0.00428787 }, 1e-6)
end

-- The drive decides the whole motion, so the projection makes even the end of a far too long step right.
function cases.a_tolerance_holds_between_the_steps_of_a_driven_mechanism()
  local function y(settings)
    settings.t_end, settings.output_dt = 3, 0.1
    return { table.unpack(bundled("flexible_four_bar", {}, settings).y, 1, 26) }
  end
  local fine = y { dt = 0.02 }
  for k, value in ipairs(y { rtol = 1e-3 }) do check.near(value, fine[k], 1e-3 * 0.12) end
end

-- A projection that puts energy into the strains throws it onto its other branch.
function cases.the_four_bar_keeps_its_branch_through_the_snap_at_long_steps()
  for steps = 16, 24 do
    local history = bundled("flexible_four_bar", { order = 3 }, { dt = 2 / steps, output_dt = 2 })
    check_tip(history, 5, { -0.1199601, -0.1182756, 0.0032933 }, 2e-4)
    check_tip(history, 7, { 0.0906630, -0.0414678, -0.0028895 }, 2e-4)
  end
end

-- A soft beam that tumbles freely. `turn` takes its vectors to other axes.
local function tumbler(turn, settings, damping)
  local m = mechanism.spatial {}
  local beam = m:beam { from = turn { -1, 0, 0 }, to = turn { 1, 0, 0 }, up = turn { 0, 0, 1 }, order = 3,
    stiffness = { 300, 100, 120, 5, 6, 9 }, inertia = { 1, 0.05, 0.02, 0.03 }, twist = function(s) return s end,
    spin = turn { 1, 2, 1.5 }, about = turn { 0.3, 0, 0 }, damping = damping }
  for k = 1, 3 do
    m:output("tip" .. k, function(_, u) return vector.dot(beam[4]:place(u), turn(m.space.axes[k])) end)
    m:output("momentum" .. k, function(_, _, v)
      local sum = 0
      for _, node in ipairs(beam) do sum = sum + node.mass * v[node.dofs[k]] end
      return sum
    end)
  end
  settings.t_end, settings.energy = 2, true
  return m:model(settings):run {}
end

local function as_it_is(x) return x end

function cases.it_has_full_order_in_time()
  local tips = {}
  for k, dt in ipairs { 0.01, 0.005, 0.00125 } do tips[k] = tumbler(as_it_is, { dt = dt, output_dt = 0.1 }).tip2 end
  local order = math.log(check.error(tips[1], tips[3]) / check.error(tips[2], tips[3]), 2)
  check.that(order >= 4.7, "the order is %g", order)
end

function cases.a_rigid_turn_changes_nothing()
  local function turned(x) return mechanism.spatial {}.space.turn({ 0, 0, 0, -0.8, 0.4, -0.8, 0.4 }, 0, x) end
  local plain, other = tumbler(as_it_is, { dt = 0.01 }), tumbler(turned, { dt = 0.01 })
  for k = 1, 3 do check.near(check.error(other["tip" .. k], plain["tip" .. k]), 0, 1e-9) end
end

function cases.a_free_beam_keeps_its_momentum_and_energy()
  local history = tumbler(as_it_is, { rtol = 1e-8 })
  for k = 1, 3 do check.near(last(history["momentum" .. k]), history["momentum" .. k][1], 1e-8) end
  check.near(last(history.balance) / history.kinetic[1], 0, 1e-7, "the energy")
end

local function cantilever(m, given)
  given.from, given.to = { 0, 0, 0 }, { 2, 0, 0 }
  local beam = m:beam(given)
  m:fixed(m.ground, beam[1], given.from)
  return beam
end

function cases.damping_leaves_a_rigid_motion_alone()
  local m = mechanism.spatial {}
  local beam = m:beam { from = { -1, 0, 0 }, to = { 1, 0, 0 }, stiffness = { 1e9, 1e9, 1e9, 1e6, 1e6, 1e6 },
    inertia = { 1, 0.02, 0.01, 0.01 }, spin = { 0, 0, 3 }, about = m.origin, damping = 0.01 }
  m:output("y", beam[#beam]:position(2))
  check.near(last(m:model { t_end = 5, dt = 0.01 }:run {}.y), math.sin(15), 1e-6)
  m = mechanism.spatial {}
  cantilever(m, { stiffness = { 1e3, 1e3, 1e3, 5, 10, 20 }, inertia = { 1, 0.02, 0.01, 0.01 }, damping = 1e-3,
    order = 2 })
  local mode = m:model {}:complex_modes()[1]
  check.near(mode.damping, 1e-3 * mode.omega / 2, 1e-7)
end

function cases.a_distributed_load_gives_its_sag_and_section_forces()
  local m, q = mechanism.spatial {}, 1e-3
  local beam = cantilever(m, { stiffness = { 1e6, 1e5, 2e4, 300, 500, 900 }, inertia = { 1, 2e-3, 1e-3, 1e-3 },
    elements = 2 })
  beam:load { 0, 0, q }
  m:output("sag", beam[#beam]:position(3))
  m:output("shear", beam:force(3, 0.3))
  m:output("bend", beam:moment(2, 0))
  local history = m:model { t_end = 1e-3, dt = 1e-3, static = true }:run {}
  check.near(history.sag[1] / (q * 16 / 8 / 500 + q * 4 / 2 / 2e4), 1, 1e-8)
  check.near(history.shear[1], 1.4 * q, 1e-10)
  check.near(history.bend[1], -2 * q, 1e-10)
end

function cases.a_tower_needs_no_up()
  local m, top, load = mechanism.spatial {}, { 0, 0, 2 }, 1e-3
  local tower = m:beam { from = m.origin, to = top, stiffness = { 1e6, 1e5, 2e4, 300, 500, 900 },
    inertia = { 1, 2e-3, 1e-3, 1e-3 } }
  m:fixed(m.ground, tower[1], m.origin)
  m:force(tower[#tower], top, { 0, load, 0 })
  m:output("y", tower[#tower]:position(2))
  check.near(m:model { t_end = 1e-3, dt = 1e-3, static = true }:run {}.y[1] / load, 8 / 3 / 500 + 2 / 2e4, 1e-10)
end

function cases.stations_taper_a_section()
  local m, inertia = mechanism.spatial {}, { 1, 2e-3, 1e-3, 1e-3 }
  local beam = cantilever(m, { elements = 3, inertia = inertia, stations = {
    { at = 0, stiffness = { 200, 90, 90, 9, 9, 9 } }, { at = 1, stiffness = { 100, 90, 90, 9, 9, 9 } } } })
  m:force(beam[#beam], { 2, 0, 0 }, { 1, 0, 0 })
  m:output("x", beam[#beam]:position(1))
  check.near(m:model { t_end = 1e-3, dt = 1e-3, static = true }:run {}.x[1], 2 + 0.02 * math.log(2), 1e-10)
end

-- A stiff beam whose mass lies 0.1 beside its axis swings about that like a pendulum.
function cases.a_centre_of_mass_off_the_axis()
  local m, c, own = mechanism.spatial { gravity = { 0, 0, -9.81 } }, 0.1, 0.02
  local beam = m:beam { from = m.origin, to = { 1, 0, 0 }, order = 2, stiffness = { 1e12, 1e12, 1e12, 1e9, 1e9, 1e9 },
    inertia = { { 1, 0, 0, 0, 0, -c }, { 0, 1, 0, 0, 0, 0 }, { 0, 0, 1, c, 0, 0 },
      { 0, 0, c, own + c * c, 0, 0 }, { 0, 0, 0, 0, own / 2, 0 }, { -c, 0, 0, 0, 0, own / 2 + c * c } } }
  local rail = m:body { mass = 1, centre = m.origin, inertia = { 1, 1, 1 } }
  m:prismatic(m.ground, rail, m.origin, { axis = { 0, 1, 0 } })
  m:output("angle", m:revolute(rail, beam[1], m.origin, { axis = { 1, 0, 0 } }):coordinate())
  local right = check.runge_kutta(function(_, y)
    local sin, cos = math.sin(y[1]), math.cos(y[1])
    return { y[2], (c * c * sin * cos * y[2] ^ 2 / 2 - 9.81 * c * cos) / (own + c * c - c * c * sin * sin / 2) }
  end, { 0, 0 }, 0, 1, 2000)[1]
  check.near(last(m:model { t_end = 1, dt = 0.005 }:run {}.angle), right, 1e-6)
end

function cases.a_planar_beam_of_high_order_rolls_up_to_a_circle()
  local m = mechanism.planar {}
  local beam = m:beam { from = { 0, 0 }, to = { 1, 0 }, elements = 2, order = 6, EA = 1e6, GA = 1e6, EI = 1, rhoA = 1,
    rhoI = 1e-4 }
  m:fixed(m.ground, beam[1], { 0, 0 })
  m:moment(beam[#beam], math.pi)
  m:output("y", beam[#beam]:position(2))
  m:output("bend", beam:moment(nil, 0.7))
  local history = m:model { t_end = 1e-3, dt = 1e-3, static = true }:run {}
  check.near(history.y[1], 2 / math.pi, 1e-9)
  check.near(history.bend[1], math.pi, 1e-8)
end

-- Their second derivatives are so many that the matrix grows while they are added.
function cases.elements_of_high_order_agree_with_lower_ones()
  local function elbow(elements, order)
    local model = suci.load("../../models/right_angle_cantilever.lua", { elements = elements, order = order })
    return last(model:run { t_end = 2, dt = 0.1 }.elbow)
  end
  check.near(elbow(3, 6), elbow(6, 4), 1e-3)
end

function cases.a_list_of_strains_takes_a_matrix_or_a_function()
  local function law(e) return { 2 * e[1] + e[2], e[1] + 2 * e[2] } end
  for _, given in ipairs { { { 2, 1 }, { 1, 2 } }, law } do
    local m = suci.model { dofs = 2, u0 = { 1, 0 }, t_end = 3, dt = 0.01 }
    local part = m:strain({ 1, 2 }, function(u) return { u[1], u[2] } end, given)
    if given ~= law then m:output(1) m:output("pair", part) end
    local history = m:run {}
    check.near(last(history.u[1]), (math.cos(3) + math.cos(3 * math.sqrt(3))) / 2, 1e-9)
    check.that(given == law or history.pair_force2[1] == 1, "the second force is wrong")
  end
end

return cases
