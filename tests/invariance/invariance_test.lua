-- The same physics must give the same answer, in about as many steps. Each model is written for a
-- `view` of it, and compared with an independent integration in its plainest terms.
local check = require "check"
local mechanism = require "suci.mechanism"
local suci = require "suci"

local SPAN = 8
local plain = { unit = 1, origin = 0, turn = 0, delay = 0, turns = 0, t_end = SPAN }

local function view_with(changes)
  local view = check.copy(plain)
  for key, value in pairs(changes) do view[key] = value end
  return view
end

local function random(low, high) return low + (high - low) * math.random() end

-- It sets in gently, from rest.
local function push(view, size, omega)
  return function(t) return t > view.delay and size * (1 - math.cos(omega * (t - view.delay))) or 0 end
end

local subjects = {}

-- Two masses on a hardening spring and a linear one. The force is a law's, so no load tells its size.
function subjects.chain()
  local k, cubic, size, omega = random(2, 4), random(0.5, 2), random(0.5, 1), random(1, 2)
  local force = push(plain, size, omega)
  local right = check.runge_kutta(function(t, y)
    local first, second = k * y[1] + cubic * y[1] ^ 3, k * (y[2] - y[1])
    return { y[3], y[4], second - first, force(t) - second }
  end, { 0, 0, 0, 0 }, 0, SPAN, 4000)[2]
  return right, function(view, settings)
    local L, rest = view.unit, view.unit * view.origin + 2 * math.pi * view.turns
    settings.mass, settings.u0 = { 1, 1, view.neighbour and 1e6 }, { rest, rest, view.neighbour and 0 }
    settings.v0 = { 0, 0, view.neighbour and 1e6 }
    local m, load = suci.model(settings), push(view, size * L, omega)
    m:spring(0, 1, function(d) return k * (d - rest) + cubic * (d - rest) ^ 3 / L ^ 2 end)
    m:spring(1, 2, k)
    m:spring(0, 2, function(_, _, _, t) return -load(t) end)
    if view.neighbour == "huge" then m:spring(0, 3, 1e6) end
    m:output("result", function(_, u) return (u[2] - rest) / L end)
    return m
  end
end

-- A bar that hangs from a pin, under a moment.
function subjects.pendulum()
  local size, omega = random(1, 1.5), random(1, 2)
  local moment = push(plain, size, omega)
  local right = check.runge_kutta(function(t, y) return { y[2], 3 * (moment(t) - 9.81 / 2 * math.sin(y[1])) } end,
    { 0, 0 }, 0, SPAN, 4000)[1]
  return right, function(view, settings)
    local L, X, down = view.unit, view.unit * view.origin, { math.sin(view.turn), -math.cos(view.turn) }
    local m = mechanism.planar { gravity = { 9.81 * L * down[1], 9.81 * L * down[2] } }
    local bar = m:bar { mass = 1, from = { X, X }, to = { X + L * down[1], X + L * down[2] } }
    m:revolute(m.ground, bar, { X, X })
    m:moment(bar, L * L, push(view, size, omega))
    if view.neighbour then
      local wheel = m:body { mass = 1e6, centre = { 5, 5 }, inertia = view.neighbour == "huge" and 1e12 or 1,
        spin = view.neighbour == "huge" and 1 or 1e4 }
      m:revolute(m.ground, wheel, { 5, 5 })
    end
    local turned = 2 * math.pi * view.turns
    m.u0[bar.dofs[3]] = turned
    m:output("result", function(_, u) return u[bar.dofs[3]] - turned end)
    return m:model(settings)
  end
end

-- An unbalanced wheel keeps its speed, however long it has turned.
function subjects.wheel()
  local spin, offset = random(8, 12), random(0.01, 0.1)
  return math.sin(spin * SPAN), function(view, settings)
    if view.delay > 0 or view.neighbour then return nil end
    local L, X = view.unit, view.unit * view.origin
    local m = mechanism.planar {}
    local arm = { offset * L * math.cos(view.turn), offset * L * math.sin(view.turn) }
    local wheel = m:body { mass = 1, centre = { X + arm[1], X + arm[2] }, inertia = 0.01 * L * L, spin = spin,
      about = { X, X } }
    m:revolute(m.ground, wheel, { X, X })
    m.u0[wheel.dofs[3]] = 2 * math.pi * view.turns
    m:output("result", function(_, u) return math.sin(u[wheel.dofs[3]]) end)
    return m:model(settings)
  end
end

local function run(build, view, steps)
  local settings = check.copy(steps)
  settings.t_end = view.t_end + view.delay
  local model = build(view, settings)
  if not model then return nil end
  if view.t_end > SPAN then model:event(function(t) return t - SPAN end, { stop = true }) end
  local history, work = model:run { strict = true }
  -- A fixed step goes through the wait too.
  return check.last(history.result), work.steps - (steps.dt and view.delay / steps.dt or 0)
end

local views = {
  micrometres = { unit = 1e6 }, kilometres = { unit = 1e-3 }, moved = { origin = 1e6 }, turned = { turn = 2 },
  delayed = { delay = 100 }, endless = { t_end = 1e6 }, wound = { turns = 1e5 },
  beside_a_spinning_part = { neighbour = "spinning" }, beside_a_huge_part = { neighbour = "huge" },
}

local cases = {}
for subject, make in pairs(subjects) do
  for name, changes in pairs(views) do
    for kind, steps in pairs { fixed = { dt = 0.04 }, adaptive = { rtol = 1e-6 } } do
      cases[("%s, %s, %s"):format(subject, name, kind)] = function()
        for seed = 1, 3 do
          math.randomseed(seed)
          local right, build = make()
          local first, first_steps = run(build, plain, steps)
          local other, other_steps = run(build, view_with(changes), steps)
          if not other then return end
          check.near(first, right, 1e-3, "the plain result")
          check.near(other, right, math.max(4 * math.abs(first - right), 1e-5), "the result")
          -- Far from the origin, the first stir from rest is lost in rounding, and so costs no steps.
          local fewest = first_steps / (steps.rtol and (changes.origin or changes.turns) and 4 or 2)
          check.that(other_steps <= 2 * first_steps and other_steps >= fewest, "%g steps stand against %g",
            other_steps, first_steps)
        end
      end
    end
  end
end

function cases.a_negligible_mass_acts_as_none()
  local function gimbal(mass, steps)
    local m, O = mechanism.spatial { gravity = { 0, 0, -9.81 } }, { 0, 0, 0 }
    local cross = m:body { mass = mass, centre = O, inertia = { mass, mass, mass }, spin = { 1.5, 0, 0 } }
    local bob = m:body { mass = 2, centre = { 0, 0, -0.5 }, inertia = { 0.2, 0.2, 0.01 }, spin = { 1.5, 2, 0 },
      about = O }
    m:revolute(m.ground, cross, O, { axis = { 1, 0, 0 } })
    m:revolute(cross, bob, O, { axis = { 0, 1, 0 } })
    m:output("result", bob:position(1))
    local history, work = m:model { t_end = 5 }:run(steps)
    check.near(check.last(history.result), 0.1670657, 2e-6, "the result for the mass " .. mass) -- By SciPy.
    return work.steps
  end
  for _, steps in ipairs { { dt = 0.01 }, { rtol = 1e-7 } } do
    local none = gimbal(0, steps)
    for _, mass in ipairs { 1e-9, 1e-12, 1e-15, 1e-30 } do
      check.that(gimbal(mass, steps) <= 2 * none, "the mass %g takes too many steps", mass)
    end
  end
end

function cases.a_far_final_time_loses_no_bounce()
  local m = suci.model { dofs = 1, u0 = 1, t_end = 1e6, rtol = 1e-6 }
  m:load(1, -9.81)
  m:event(function(_, u) return u[1] end, { direction = "falling", action = function(_, _, v) v[1] = -0.7 * v[1] end })
  m:event(function(t) return t - 2.55 end, { stop = true })
  local fall = math.sqrt(2 / 9.81)
  local events = m:run {}.events
  check.that(#events == 17, "%d events", #events)
  check.near(events[16].t, fall * (1 + 2 * 0.7 * (1 - 0.7 ^ 15) / 0.3), 1e-9, "the last bounce")
end

return cases
