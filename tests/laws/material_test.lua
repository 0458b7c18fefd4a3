-- suci.materials against the published rules, written here anew for tiny increments.
local materials = require "suci.materials"
local suci, check, shaker = require "suci", require "check", require "shaker"
local last, near = check.last, check.near
local k, yield, b = shaker.stiffness, shaker.yield, 0.04
local uy = yield / k
local cases = {}

local function sign_of(x) return x > 0 and 1 or x < 0 and -1 or 0 end

-- Each gives a function from an increment and the new deformation to the force.
local rules = {}

function rules.bilinear()
  local force = 0
  return function(step, d)
    force = math.min(math.max(force + k * step, b * k * d - (1 - b) * yield), b * k * d + (1 - b) * yield)
    return force
  end
end

function rules.menegotto_pinto()
  local way, force, er, fr, e0, f0, xi, extreme = 0, 0, 0, 0, uy, yield, 0, { [1] = uy, [-1] = -uy }
  return function(step, d)
    local s = sign_of(step)
    if s ~= 0 and s ~= way then
      way, er, fr = s, d - step, force
      extreme[-s] = -s * math.max(-s * extreme[-s], -s * er)
      e0 = (s * yield - s * b * k * uy - fr + k * er) / (k - b * k)
      f0, xi = s * yield + b * k * (e0 - s * uy), math.abs(extreme[s] - e0) / uy
    end
    local x, r = (d - er) / (e0 - er), 20 - 18.5 * xi / (0.15 + xi)
    force = fr + (f0 - fr) * (b * x + (1 - b) * x / (1 + math.abs(x) ^ r) ^ (1 / r))
    return force
  end
end

function rules.bouc_wen(given)
  local z, n, beta, gamma = 0, given.n or 1, given.beta or 0.5, given.gamma or 0.5
  return function(step, d)
    local function change(at) return step / uy * (1 - math.abs(at) ^ n * (beta * sign_of(step * at) + gamma)) end
    z = z + change(z + change(z) / 2)
    return b * k * d + (1 - b) * yield * z
  end
end

-- Follows the slope to the next target, from wherever the force is.
function rules.peak_oriented(given)
  local force, peak, path = 0, { [1] = uy, [-1] = uy }, { [1] = { { 0, 0 } }, [-1] = { { 0, 0 } } }
  local function top(x) return yield + b * k * (x - uy) end
  return function(step, d)
    local s = step < 0 and -1 or 1
    local x, before, elastic = s * d, s * force, s * (force + k * step)
    if before < 0 and elastic >= 0 then
      local foot = x - elastic / k
      local knee = given.pinch_force and (1 - given.pinch_deformation) * (peak[s] - top(peak[s]) / k)
      path[s] = { { foot, 0 }, knee and knee > foot + 1e-12 and { knee, given.pinch_force * top(peak[s]) } or nil }
    end
    local from, to = path[s][1], { peak[s], top(peak[s]) }
    if path[s][2] and x < path[s][2][1] then to = path[s][2] else from = last(path[s]) end
    local line = from[2] + (to[2] - from[2]) * (x - from[1]) / (to[1] - from[1])
    force = s * (elastic <= 0 and elastic or math.min(elastic, x > peak[s] and top(x) or line))
    peak[s] = math.max(peak[s], x)
    return force
  end
end
rules.pinching = rules.peak_oriented

function rules.flag(given)
  local force, low = 0, 1 - given.dissipation
  return function(step, d)
    local x = math.abs(d)
    local upper = math.min(k * x, yield + b * k * (x - uy))
    local lower = math.min(k * x, low * yield + b * k * (x - low * uy))
    force = sign_of(d) * math.min(math.max(sign_of(d) * (force + k * step), lower), upper)
    return force
  end
end

function cases.each_hysteresis_follows_its_rules()
  for _, case in ipairs {
    { "bilinear" }, { "menegotto_pinto" }, { "bouc_wen" }, { "bouc_wen", n = 2 },
    { "bouc_wen", n = 1.5, beta = 0.9, gamma = -0.3 }, { "bouc_wen", n = 5, beta = 0.7, gamma = 0.3 },
    { "peak_oriented" }, { "pinching", pinch_force = 0.3, pinch_deformation = 0.4 }, { "flag", dissipation = 0.7 },
  } do
    local name = table.remove(case)
    case.stiffness, case.yield, case.hardening = k, yield, b
    local rule, before = rules[name](case), 0
    local expected = shaker.reference(shaker.made_up, 8, 300, function(d)
      local step = d - before
      before = d
      return rule(step, d)
    end)
    check.that(math.max(table.unpack(expected)) > 2 * uy, "%s hardly yields", name)
    for _, settings in ipairs { { dt = 0.01 }, { rtol = 1e-6 } } do
      local error = check.error(shaker.run(shaker.made_up, 8, settings, materials[name](case)), expected)
      check.that(error < 3e-5, "%s errs by %g", name, error)
    end
  end
end

function cases.friction_sticks_and_slides_in_an_earthquake()
  local record = check.el_centro()
  -- Until it first slips, its only motion is a ringing within `stick`, which a bare tolerance follows.
  for _, settings in ipairs({ { dt = 0.01 }, { rtol = 1e-6, atol = 1e-11 }, { rtol = 1e-6 } }) do
    local m = suci.model { dofs = 1, t_end = 20 }
    m:spring(0, 1, materials.friction { limit = 0.2 * 9.81, stick = 1e-9 })
    m:ground_motion(record, { scale = 9.81 })
    local history, statistics = m:run(settings)
    near(last(history.u[1]), 0.002988, 3e-6) -- From stick and slip by RK4.
    local most = (settings.dt or settings.atol) and 3e4 or 1e6
    check.that(statistics.steps < most, "it takes %d steps", statistics.steps)
  end
end

function cases.friction_takes_the_same_from_each_swing_and_then_holds()
  local m = suci.model { dofs = 1, u0 = 1, t_end = 20, dt = 0.05 }
  m:spring(0, 1, 1)
  m:spring(0, 1, materials.friction { limit = 0.15 })
  near(last(m:run().u[1]), -0.1, 1e-6)
end

function cases.friction_breaks_away_at_its_static_force()
  local m = suci.model { dofs = 1, t_end = 5, dt = 0.07 }
  m:spring(0, 1, materials.friction { limit = 2, static = 3, stick = 1e-9 })
  m:load(1, function(t) return t end)
  near(last(m:run().u[1]), 2 + 8 / 6, 1e-4)
end

function cases.an_impact_has_its_restitution_at_any_speed_and_exponent()
  for _, case in ipairs { { 0.3, 1, 0.1 }, { 0.7, 1.5, 5 }, { 0.9, 2, 1 }, { 1, 1.5, 1 } } do
    local restitution, exponent, speed = table.unpack(case)
    local m = suci.model { dofs = 1, v0 = speed, t_end = 1, rtol = 1e-8 }
    m:spring(0, 1, materials.impact { stiffness = 1e7, gap = 0.01, exponent = exponent, restitution = restitution })
    near(last(m:run().v[1]) / speed, -restitution, 1e-4)
  end
end

function cases.an_isolator_slides_on_a_circle_of_friction()
  local limit, stick, restoring = 0.5, 1e-3, 4
  local function push(t) return t * math.sin(5 * t), math.sin(3 * t) end
  local h, x, y, vx, vy, fx, fy = 4e-6, 0, 0, 0, 0, 0, 0
  for step = 1, 750000 do
    x, y, fx, fy = x + h * vx, y + h * vy, fx + limit / stick * h * vx, fy + limit / stick * h * vy
    local excess = math.max(math.sqrt(fx ^ 2 + fy ^ 2) / limit, 1)
    local px, py = push(step * h)
    fx, fy = fx / excess, fy / excess
    vx, vy = vx + h * (px - fx - restoring * x), vy + h * (py - fy - restoring * y)
  end
  local function error_at(dofs, settings)
    local m = suci.model { dofs = 2, t_end = 3 }
    m:element(dofs, materials.isolator { limit = limit, stick = stick, stiffness = restoring })
    for axis = 1, 2 do m:load(axis, function(t) return (select(axis, push(t))) end) end
    local u = m:run(settings).u
    return check.error({ last(u[1]), last(u[2]) }, { x, y })
  end
  local coarse, fine = error_at({ 1, 2 }, { dt = 0.02 }), error_at({ 0, 0, 1, 2 }, { dt = 0.00125 })
  check.that(coarse < 2e-3 and fine < 5e-5, "it errs by %g and %g", coarse, fine)
  near(error_at({ 1, 2 }, { rtol = 1e-6 }), 0, 1e-4)
end

function cases.a_material_serves_a_strain()
  local m = suci.model { dofs = 1, v0 = 0.5, t_end = 1, dt = 0.01 }
  local law, state = materials.bilinear { stiffness = 25, yield = 1.25 }
  m:output("e", m:strain({ 1 }, function(u) return 2 * u[1] end, law, nil, state))
  near(last(m:run().e_set), 0.075, 1e-8)
end

function cases.bad_parameters_are_named()
  check.refuses("unknown key 'yeild'", materials.bilinear, { stiffness = 1, yeild = 1 })
  check.refuses("stiffness must be a positive number", materials.flag, { stiffness = 0, yield = 1 })
  check.refuses("must be below 1", materials.pinching, { stiffness = 1, yield = 1, hardening = 1 })
  check.refuses("at least the limit", materials.friction, { limit = 2, static = 1 })
  check.refuses("restitution must be a number from 0 to 1", materials.impact, { stiffness = 1, restitution = 2 })
  check.refuses("must rise", suci.curve, { 0, 0 }, { 1, 2 })
  check.refuses("as many xs as ys", suci.curve, { 0, 1 }, { 1 })
end

function cases.a_curve_goes_through_its_points_and_stays_level_beyond()
  local lines, spline = suci.curve({ 0, 1, 3 }, { 0, 2, 1 }), suci.curve({ 0, 1, 2 }, { 0, 1, 0 }, { smooth = true })
  near(check.error({ lines(-1), lines(0.5), lines(1), lines(2), lines(9) }, { 0, 1, 2, 1.5, 1 }), 0, 1e-15)
  near(check.error({ spline(0.5), spline(1), spline(1.5) }, { 0.6875, 1, 0.6875 }), 0, 1e-15)
end

function cases.a_compiled_law_ends_its_steps_on_a_curves_points()
  -- Each mass crosses a hill of its own, and loses the area under it from its energy.
  local m = suci.model { dofs = 9, v0 = 3, u0 = -1, t_end = 4 }
  for dof = 1, 9 do
    local hill = suci.curve({ 0, 1, 2 }, { 0, dof / 9, 0 }, { smooth = dof % 2 == 0 })
    m:spring(0, dof, function(d) return hill(d) end)
  end
  collectgarbage()
  for _, settings in ipairs { { dt = 0.05 }, { rtol = 1e-8 } } do
    local history, statistics = m:run(settings)
    for dof = 1, 9 do near(last(history.v[dof]) ^ 2 / 2, 4.5 - dof / 9 * (dof % 2 == 0 and 1.25 or 1), 1e-7) end
    check.that(statistics.switches >= 19, "only %d switches", statistics.switches)
  end
end

function cases.a_road_of_many_points_serves_as_a_motion_and_a_load()
  local xs, ys = {}, {}
  for i = 1, 2001 do xs[i], ys[i] = (i - 1) / 100, math.sin((i - 1) / 100 * math.pi) end
  local road = suci.curve(xs, ys, { smooth = true })
  local m = suci.model { dofs = 2, t_end = 1.25, dt = 0.05 }
  m:prescribe(1, function(t) return road(2 * t) end)
  m:load(2, suci.curve({ 0.33, 0.331, 0.332 }, { 0, 1000, 0 }))
  local history = m:run()
  near(last(history.a[1]), -4 * math.pi ^ 2, 1e-2)
  near(last(history.v[2]), 1, 1e-9)
end

return cases
