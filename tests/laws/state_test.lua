-- A compiled law with a state must give what its function does, committed ever more often.
local suci, check, shaker = require "suci", require "check", require "shaker"
local last, near = check.last, check.near
local cases = {}

function cases.engineers_laws_follow_their_functions()
  local has_record, record = pcall(check.el_centro)
  if not has_record then record = shaker.made_up end
  local t_end = math.min(record.duration // 1, 12)
  -- The first two integrate their state by Euler's rule, and the third is stiff.
  local only_converge = { energy = true, boucbe = true, impact = true }
  for name, make in pairs((require "engineers_laws")) do
    local law, state = make(shaker.stiffness, shaker.yield)
    local jumps = name == "stiction" or name == "fracture"
    local expected = shaker.reference(record, t_end, (jumps or only_converge[name]) and 2000 or 200, law, state)
    local function error_at(settings)
      local found, steps = shaker.run(record, t_end, settings, law, state)
      check.that(steps <= (only_converge[name] and 50000 or 10000), "%s takes %d steps", name, steps)
      return check.error(found, expected)
    end
    local fixed, adaptive = error_at { dt = 0.01 }, error_at { rtol = 1e-6 }
    if only_converge[name] then
      local finer = error_at { dt = 0.0025 }
      check.that(finer < fixed / 3 and adaptive < 1e-3, "%s errs by %g and %g", name, fixed, adaptive)
    else
      check.that(fixed < 1e-4 and adaptive < 1e-4, "%s errs by %g and %g", name, fixed, adaptive)
    end
  end
end

-- Each # is a number from 0.2 to 0.8. s.d is the last deformation, and s.x and s.y are a part's own.
local parts = {
  "if (d - s.d) * s.y < 0 then s.y = -s.y; s.x = s.x + 1 end f = f + # * s.x * d", -- Counts reversals.
  "if s.y > 0 and d < s.d then s.y, s.x = -1, s.d elseif s.y < 0 and d > s.d then s.y, s.x = 1, d end f = f + # * s.x",
  "local at = # if d > at and s.d <= at then s.x = rate end f = f + 0.1 * s.x", -- The speed at a crossing.
  "if d * s.d < 0 then s.x = s.x + 1 end f = f + 0.1 * s.x",
  "s.x = math.max(s.x, math.abs(d)) f = f + d / (# + s.x)",
  "s.x = math.min(s.x, s.d) f = f + # * math.min(s.x, d)", -- A peak from the last deformation.
  "if d > # then s.x = 1 elseif d < -# then s.x = 0 end f = f + (s.x > 0.5 and 1 or -d)", -- A relay.
  "local y = # local g = math.max(-y, math.min(y, 2 * (d - s.x))) s.x = d - g / 2 f = f + g",
  "s.x = s.x + math.abs(d - s.d) f = f + d * math.exp(-0.1 * s.x)", -- The way travelled.
  "local step = d - s.d if step * s.x < 0 then s.y = s.d end if math.abs(step) > 0 then s.x = step end f = f + s.y",
  "if d % # < 0.1 and t > 0.5 then s.x = t end f = f + 0.2 * s.x",
}

local function random_law()
  local body, state = {}, { d = 0.05 }
  for k = 1, math.random(3) do
    body[k] = parts[math.random(#parts)]:gsub("s%.([xy])", "s.%1" .. k):gsub("#", function()
      return 0.2 + 0.6 * math.random()
    end)
    state["x" .. k], state["y" .. k] = 0, 1
  end
  local source = "return function(d, rate, s, t) local f = 0 " .. table.concat(body, " ") .. " s.d = d return f end"
  return load(source)(), state, source
end

-- The law is driven along a known path, and a free mass adds up its force.
function cases.random_laws_follow_their_functions()
  for seed = 1, 120 do
    math.randomseed(seed)
    local law, state, source = random_law()
    local slow, fast = 3 + 3 * math.random(), 9 + 8 * math.random()
    local function path(t) return 0.05 + 0.3 * t * math.sin(slow * t) + 0.2 * math.sin(fast * t) end
    local m = suci.model { dofs = 2, t_end = 3 }
    m:prescribe(1, path)
    m:output("part", m:element({ 1, 2 }, function(v, u, _, s, t) return { 0, -law(u[1], v[1], s, t) } end, nil, state))
    m:output(2)
    local history = m:run(seed % 2 == 0 and { dt = 0.02, verify = false } or { rtol = 1e-7, verify = false })
    local own, impulse, h = check.copy(state), 0, 3 / 60000
    for k = 1, 60000 do
      local t = (k - 0.5) * h
      impulse = impulse + h * law(path(t), (path(t + 1e-6) - path(t - 1e-6)) / 2e-6, own, t)
    end
    near(last(history.v[2]), impulse, 1e-3, source)
    for name, value in pairs(own) do
      -- A last increment has no limit but zero, and what is taken from s.d is one commit behind.
      if math.abs(value) > 1e-3 and not source:find "min%(s.x%d, s.d%)" then
        near(last(history["part_" .. name]), value, 3e-3, name .. " of " .. source)
      end
    end
  end
end

function cases.a_reversal_is_seen_once_with_its_own_values()
  local m = suci.model { dofs = 1, t_end = 3, dt = 0.01 }
  m:output("s", m:spring(0, 1, function(d, _, s)
    if (d - s.d) * s.sign < 0 then s.sign, s.n, s.top = -s.sign, s.n + 1, math.max(s.top, s.d) end
    s.d = d
    return d
  end, { d = 0, sign = 1, n = 0, top = 0 }))
  m:prescribe(1, function(t) return math.sin(2 * math.pi * t) end) -- It turns exactly at the ends of steps.
  local history = m:run()
  near(last(history.s_n), 6, 0)
  near(last(history.s_top), 1, 1e-12)
end

function cases.a_crossing_at_the_end_of_a_step_is_seen()
  for _, settings in ipairs { { dt = 0.001 }, { rtol = 1e-7 } } do
    local m = suci.model { dofs = 1, u0 = -0.01, v0 = 0.2, t_end = 0.2 }
    m:spring(0, 1, function(d, rate, s)
      if d > 0 and s.d <= 0 then s.v = rate end
      s.d = d
      return d > 0 and 1e6 * d ^ 1.5 * (1 + 0.48 * rate / s.v) or 0
    end, { d = -0.01, v = 1 })
    near(last(m:run(settings).v[1]), -0.1512297, 1e-5) -- From SciPy.
  end
end

function cases.a_state_that_the_force_ignores_costs_no_steps()
  local function steps_with(note)
    local m = suci.model { dofs = 1, v0 = 1, t_end = 3, rtol = 1e-6 }
    m:spring(0, 1, function(d, _, s) note(d, s) return 100 * d end, { d = 0, sign = 1, top = 0.01, step = 0 })
    local history, statistics = m:run()
    near(last(history.u[1]), 0.1 * math.sin(30), 1e-6)
    return statistics.steps
  end
  local plain = steps_with(function() end)
  for _, note in ipairs {
    function(d, s) s.top, s.d = math.max(s.top, s.d), d end,
    function(d, s) s.step, s.d = d - s.d, d end,
    function(d, s) s.sign, s.d = (d - s.d) * s.sign < 0 and -s.sign or s.sign, d end,
    function(d, s) s.sign, s.d = math.floor(d) < 0 and -1 or 1, d end, -- This runs as plain Lua.
  } do
    check.that(steps_with(note) < 1.1 * plain, "a note costs steps")
  end
end

function cases.a_start_beyond_yield_is_committed()
  local m = suci.model { dofs = 1, u0 = 0.2, t_end = 1, dt = 0.01 }
  m:spring(0, 1, require "suci.materials".bilinear { stiffness = 100, yield = 5 })
  near(last(m:run().u[1]), 0.15 + 0.05 * math.cos(10), 1e-8)
end

function cases.a_jump_by_a_remainder_keeps_the_order()
  local function impulse(force, dt)
    local m = suci.model { dofs = 1, t_end = 1.03, dt = dt }
    m:spring(0, 1, function(_, _, _, t) return -force(t) end)
    return last(m:run().v[1])
  end
  near(impulse(function(t) return (7 * t) % 1 < 0.6 and 1 or 0 end, 0.1), 0.63, 1e-9)
  near(impulse(function(t) return (0.5 - t) % 0.25 end, 0.4), 0.125 + 0.03 * 0.235, 1e-9)
  near(impulse(function(t) return math.fmod(t - 0.5, 0.25) end, 0.4), 0.03 ^ 2 / 2, 1e-9)
end

function cases.an_exact_zero_under_a_root_stays_one()
  for k = 1, 40 do
    local r = k / 30
    for _, under in ipairs {
      function(d) return r * r - d * d end,
      function(d) return r ^ 3 - d ^ 3 end,
      function(d) return math.cos(d) - math.cos(r) end,
    } do
      local m = suci.model { dofs = 8, u0 = r, t_end = 0.02, dt = 0.01 }
      for dof = 1, 8 do m:spring(0, dof, function(d) return 10 * d + math.sqrt(under(d)) end) end
      near(m:run().a[8][1], -10 * r, 1e-12)
    end
  end
end

function cases.ideal_friction_fails_with_advice()
  for _, settings in ipairs { { dt = 0.01 }, { rtol = 1e-6 } } do
    local m = suci.model { dofs = 2, u0 = { 0, 1 }, t_end = 20 }
    m:spring(0, 2, 1)
    m:spring(1, 2, function(_, rate) return rate > 0 and 0.15 or -0.15 end)
    check.refuses("materials.friction", m.run, m, settings)
  end
end

return cases
