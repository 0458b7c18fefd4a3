-- Static starts, in any units and at any origin. The right values are exact, or minima of the energy by SciPy.
local check = require "check"
local mechanism = require "suci.mechanism"
local suci = require "suci"

local function rest(m, output)
  m:output("result", output)
  local history = m:model { t_end = 1e-3, dt = 1e-3, static = true }:run { strict = true }
  check.near(check.last(history.result), history.result[1], 1e-6 * (1 + math.abs(history.result[1])),
    "the motion after it")
  return history.result[1]
end

-- Each gives a number without a unit, from a unit of length L, an origin, and the direction that is called x.
local models = {}

local function steel(m, L, at, elements, order)
  local beam = m:beam { from = at(0, 0), to = at(1, 0), elements = elements, order = order, EA = 2.1e7 * L,
    GA = 7e6 * L,
    EI = 175 * L ^ 3, rhoA = 0.785 / L, rhoI = 6.5e-6 * L }
  m:fixed(m.ground, beam[1], at(0, 0))
  return beam[#beam]
end

local function column(lean)
  return function(L, at, along)
    local m, P = mechanism.planar {}, 1.3 * math.pi ^ 2 / 4 * 175
    local tip = steel(m, L, at, 4, 4)
    m:force(tip, tip.centre, along(-P, lean * P))
    local angle = rest(m, tip:angle())
    return lean > 0 and angle or math.abs(angle)
  end
end
models.buckled_column = { 1.408, 1e-3, column(1e-4) }
models.perfect_column = { 1.408, 1e-3, column(0) }

models.rolled_up_beam = { 2 * math.pi, 1e-6, function(L, at)
  local m = mechanism.planar {}
  local tip = steel(m, L, at, 20)
  m:moment(tip, 2 * math.pi * 175 * L * L)
  return rest(m, tip:angle())
end }

local function arm_with_wheel(L, at, along)
  local m = mechanism.planar { gravity = along(0, -9.81) }
  local arm = m:bar { mass = 1, from = at(0, 0), to = at(1, 0) }
  local wheel = m:body { mass = 1, centre = at(1, 0), inertia = 0.2 * L * L }
  m:revolute(m.ground, arm, at(0, 0))
  m:revolute(arm, wheel, at(1, 0))
  m:spring(m.ground, at(1, 1), arm, at(1, 0), { stiffness = 200 })
  return m, arm, wheel
end
models.free_wheel = { -0.0735581, 1e-7, function(...)
  local m, arm = arm_with_wheel(...)
  return math.sin(rest(m, arm:angle()))
end }
models.neutral_turn = { 0, 1e-9, function(...)
  local m, _, wheel = arm_with_wheel(...)
  return rest(m, wheel:angle())
end }

models.wishbone = { 0.2338764, 1e-7, function(L, at, along)
  local m = mechanism.planar { gravity = along(0, -9.81) }
  local A, B, C, D = at(0, 0), at(0.4, 0), at(0.38, 0.3), at(0.1, 0.28)
  local lower, upright = m:bar { mass = 3, from = A, to = B }, m:bar { mass = 20, from = B, to = C }
  local upper, up = m:bar { mass = 2, from = D, to = C }, along(0, 1 / L / L)
  m:revolute(m.ground, lower, A)
  m:revolute(lower, upright, B)
  m:revolute(upright, upper, C)
  m:revolute(m.ground, upper, D)
  m:spring(m.ground, at(0.1, 0.4), lower, at(0.3, 0), { stiffness = 8000 })
  return rest(m, function(_, u)
    local place = upright:place(u, C)
    return (place[1] - A[1]) * up[1] + (place[2] - A[2]) * up[2]
  end)
end }

local function pendulum(x, y)
  return function(_, at, along)
    local m = mechanism.planar { gravity = along(0, -9.81) }
    local bar = m:bar { mass = 1, from = at(0, 0), to = at(x, y) }
    m:revolute(m.ground, bar, at(0, 0))
    return math.abs(rest(m, bar:angle()))
  end
end
models.level_pendulum = { math.pi / 2, 1e-7, pendulum(1, 0) }
models.upright_pendulum = { math.pi, 1e-7, pendulum(0, 1) }

models.arm_on_its_stop = { -0.3 - 4.905e-6 * math.cos(0.3), 1e-8, function(L, at, along)
  local m = mechanism.planar { gravity = along(0, -9.81) }
  local bar = m:bar { mass = 1, from = at(0, 0), to = at(1, 0) }
  return rest(m, m:revolute(m.ground, bar, at(0, 0), { limits = { -0.3, 1 },
    limit_stiffness = 1e6 * L * L }):coordinate())
end }

local cases = {}
local views = { plain = { 1, 0, 0 }, micrometres = { 1e6, 0, 0 }, millimetres = { 1e3, 2, 0 },
  kilometres = { 1e-3, 0, 0 },
  moved = { 1, 1e4, 0 }, turned = { 1, 2, 2.5 } }
for name, model in pairs(models) do
  for view_name, view in pairs(views) do
    cases[name .. ", " .. view_name] = function()
      local L, X, cos, sin = view[1], view[2], math.cos(view[3]), math.sin(view[3])
      local function along(x, y) return { L * (cos * x - sin * y), L * (sin * x + cos * y) } end
      local function at(x, y) return { L * X + along(x, y)[1], L * X + along(x, y)[2] } end
      check.near(model[3](L, at, along), model[1], model[2])
    end
  end
end

-- The force is d^3 - 3 d^2 + 2.5 d, which has a limit point at 0.636.
function cases.an_arch_keeps_its_branch_up_to_the_limit_point()
  for load, branch in pairs { [0.62] = { 0, 0.6 }, [0.66] = { 1.4, 2 } } do
    local m = suci.model { dofs = 1, t_end = 1e-3, dt = 1e-3, static = true }
    local function law(d) return d ^ 3 - 3 * d ^ 2 + 2.5 * d end
    m:spring(0, 1, law)
    m:load(1, load)
    local d = m:run {}.u[1][1]
    check.near(law(d), load, 1e-10, "the force")
    check.that(d > branch[1] and d < branch[2], "the load %g gives %g", load, d)
  end
end

function cases.a_body_in_space_hangs_below_its_ball_joint()
  local m = mechanism.spatial { gravity = { 0, 0, -9.81 } }
  local body = m:body { mass = 2, centre = { 0.3, 0.4, 0 }, inertia = { 0.1, 0.2, 0.25 } }
  m:spherical(m.ground, body, { 0, 0, 0 })
  check.near(rest(m, body:position(3)), -0.5, 1e-9)
end

function cases.what_cannot_rest_is_named()
  local m = mechanism.planar { gravity = { 0, -9.81 } }
  local slider = m:body { mass = 1, centre = { 0, 0 }, inertia = 1 }
  m:prismatic(m.ground, slider, { 0, 0 }, { axis = { 1, 2 } })
  check.refuses("the body at mechanism/statics_test.lua", rest, m, slider:position(1))
end

return cases
