-- Laws with a memory, for springs, strains and joints. Each function returns a law and its state:
--   m:spring(0, 1, materials.bilinear { stiffness = 100, yield = 2, hardening = 0.05 })
-- A law gives the right force for any deformation that has moved one way since its state was committed.
local checks = require "suci.checks"
local sticking = require "suci".sticking
local abs, exp, log, max, min, sqrt, tanh = math.abs, math.exp, math.log, math.max, math.min, math.sqrt, math.tanh

local materials = {}

local function clamp(x, low, high) return max(low, min(high, x)) end

-- Gives the stiffness, the yield force and the hardening ratio.
local function backbone(what, given, keys)
  keys.stiffness, keys.yield, keys.hardening = "positive", "positive", "number?"
  checks.keys(what, given, keys)
  if (given.hardening or 0) >= 1 then checks.fail(what .. ": hardening is a ratio, and must be below 1") end
  return given.stiffness, given.yield, given.hardening or 0
end

-- Kinematic hardening.
function materials.bilinear(given)
  local k, yield, hardening = backbone("bilinear", given, {})
  return function(d, _, state)
    local force = clamp(k * (d - state.set), -yield, yield)
    state.set = d - force / k
    return (1 - hardening) * force + hardening * k * d
  end, { set = 0 }
end

-- Menegotto and Pinto (1973), with the curvature of Filippou, Popov and Bertero (1983).
function materials.menegotto_pinto(given)
  local keys = { r0 = "positive?", cr1 = "share?", cr2 = "positive?" }
  local k, yield, hardening = backbone("menegotto_pinto", given, keys)
  local r0, cr1, cr2, at_yield = given.r0 or 20, given.cr1 or 0.925, given.cr2 or 0.15, yield / k
  -- A new branch runs from the last point towards the corner of its two asymptotes.
  local function turn(state, sign, farthest)
    local line = sign * yield + hardening * (k * state.d - sign * yield)
    state.sign, state.from_d, state.from_force = sign, state.d, state.f
    state.reach = max(sign * (line - state.f) / (k * (1 - hardening)), 1e-12 * at_yield)
    local excursion = abs(farthest - state.d - sign * state.reach) / at_yield
    state.r = r0 * (1 - cr1 * excursion / (cr2 + excursion))
  end
  return function(d, _, state)
    if state.sign < 1 and d > state.d then
      state.least = min(state.least, state.d)
      turn(state, 1, state.most)
    elseif state.sign > -1 and d < state.d then
      state.most = max(state.most, state.d)
      turn(state, -1, state.least)
    end
    local way = d - state.from_d
    local bend = (1 + ((way / state.reach) ^ 2) ^ (state.r / 2)) ^ (-1 / state.r)
    state.d, state.f = d, state.from_force + k * way * (hardening + (1 - hardening) * bend)
    return state.f
  end, { d = 0, f = 0, sign = 0, from_d = 0, from_force = 0, reach = at_yield, r = r0, most = at_yield,
    least = -at_yield }
end

-- The change of y over this length. It is summed apart from y, so that a small one keeps its digits.
local function runge_kutta(slope, y, length, steps)
  local h, change = length / steps, 0
  for _ = 1, steps do
    local k1 = slope(y + change)
    local k2 = slope(y + change + h / 2 * k1)
    local k3 = slope(y + change + h / 2 * k2)
    change = change + h / 6 * (k1 + 2 * (k2 + k3) + slope(y + change + h * k3))
  end
  return change
end

-- Wen (1976): z' = (1 - |z|^n (beta sign(d' z) + gamma)) d' stiffness / yield.
function materials.bouc_wen(given)
  local k, yield, hardening = backbone("bouc_wen", given, { n = "positive?", beta = "positive?", gamma = "number?" })
  local n, beta, gamma = given.n or 1, given.beta or 0.5, given.gamma or 0.5
  if abs(gamma) > beta or beta + gamma <= 0 then checks.fail "bouc_wen: gamma must be above -beta, and at most beta" end
  local ultimate, stiffening = (beta + gamma) ^ (-1 / n), (beta - gamma) / (beta + gamma)
  -- y is z's share of its ultimate value, with the sign that makes it grow. In -log(1 - y), it grows
  -- at a nearly constant rate, so that two steps serve for any length.
  local power = n % 1 == 0 and function(y) return y ^ n end or function(y) return (y * y) ^ (n / 2) end
  local function loading_slope(q)
    local rest = exp(-q)
    return (1 - power(1 - rest) + 1e-9 * n) / (rest + 1e-9)
  end
  local function unloading_slope(y) return 1 + stiffening * power(-y) end
  local function inverse_slope(y) return 1 / unloading_slope(y) end
  local function advance(y, length)
    local below, to_zero = min(y, 0), 0
    for i = 1, 8, 2 do -- Two-point Gauss rules on four parts.
      local part = below / 8
      to_zero = to_zero - part * (inverse_slope(part * (i - 3 ^ -0.5)) + inverse_slope(part * (i + 3 ^ -0.5)))
    end
    local unloaded = min(length, to_zero)
    local rest = max(1 - max(y, 0), 1e-16)
    -- 1 - exp(-2 x) = 2 tanh x / (1 + tanh x), which does not cancel where x is small.
    local half = tanh(runge_kutta(loading_slope, -log(rest), length - unloaded, 2) / 2)
    return y + runge_kutta(unloading_slope, below, unloaded, 2) + rest * 2 * half / (1 + half)
  end
  return function(d, _, state)
    local sign = d < state.d and -1 or 1
    state.z = sign * ultimate * advance(sign * state.z / ultimate, sign * (d - state.d) * k / (yield * ultimate))
    state.d = d
    return hardening * k * d + (1 - hardening) * yield * state.z
  end, { d = 0, z = 0 }
end

-- Unloads elastically, and reloads from the foot, where the force was zero, to the earlier peak.
-- `pinch` gives a point to pass on the way. As in Ibarra, Medina and Krawinkler (2005), without decay.
local function reloading_law(k, yield, hardening, pinch)
  local function envelope(d) return yield + hardening * (k * d - yield) end
  -- In the direction of the motion, which is taken as positive.
  local function advance(d, last_d, last_force, foot, peak)
    if last_force < 0 then foot = last_d - last_force / k end
    local top = envelope(peak)
    local bound = top * (d - foot) / (peak - foot)
    if pinch then
      local knee, knee_force = pinch(peak - top / k, top)
      if foot < knee - 1e-9 * peak then
        bound = d < knee and knee_force * (d - foot) / (knee - foot)
          or top + (top - knee_force) * (d - peak) / (peak - knee)
      end
    end
    return min(last_force + k * (d - last_d), d > peak and envelope(d) or max(bound, 0)), foot, max(peak, d)
  end
  return function(d, _, state)
    if d < state.d then
      local force, foot, peak = advance(-d, -state.d, -state.f, -state.foot_down, -state.least)
      state.f, state.foot_down, state.least = -force, -foot, -peak
    else
      state.f, state.foot_up, state.most = advance(d, state.d, state.f, state.foot_up, state.most)
    end
    state.d = d
    return state.f
  end, { d = 0, f = 0, foot_up = 0, foot_down = 0, most = yield / k, least = -yield / k }
end

-- Clough's model, as modified by Mahin and Bertero (1976).
function materials.peak_oriented(given) return reloading_law(backbone("peak_oriented", given, {})) end

function materials.pinching(given)
  local k, yield, hardening = backbone("pinching", given, { pinch_force = "share?", pinch_deformation = "share?" })
  local of_force, of_set = given.pinch_force or 0.25, given.pinch_deformation or 0.25
  return reloading_law(k, yield, hardening, function(set, top) return (1 - of_set) * set, of_force * top end)
end

-- Ibarra, Medina and Krawinkler (2005), with the bilinear loops that Lignos and Krawinkler (2011) fitted to steel.
function materials.imk(given)
  local k, yield, hardening = backbone("imk", given,
    { capping = "positive", post_capping = "positive", residual = "share?", energy = "positive?",
      exponent = "positive?" })
  local residual, capacity = (given.residual or 0) * yield, given.energy and given.energy * yield
  local softening = (yield + hardening * k * given.capping) / given.post_capping
  local vanishing = yield / k + given.capping + given.post_capping
  local function bound(d, left)
    return max(min(left * (yield + hardening * (k * d - yield)), softening * (left * vanishing - d)), d > 0
      and residual or 0)
  end
  return function(d, _, state)
    local trial, force = state.f + k * (d - state.d), state.f
    -- An excursion ends where the force changes its sign. Its work weakens the direction that follows.
    if capacity and state.sign * trial < 0 then
      state.work, state.d, force = state.work - force * force / (2 * k), state.d - force / k, 0
      local share = clamp((state.work - state.earlier) / max(capacity - state.work, 1e-9 * capacity), 0, 1)
      local left = 1 - (given.exponent and (share + 1e-12) ^ given.exponent or share)
      if trial > 0 then state.up = left * state.up else state.down = left * state.down end
      state.earlier, state.sign = state.work, -state.sign
    end
    state.f = clamp(trial, -bound(-d, state.down), bound(d, state.up))
    state.work, state.d = state.work + (force + state.f) / 2 * (d - state.d), d
    return state.f
  end, { d = 0, f = 0, sign = 1, work = 0, earlier = 0, up = 1, down = 1 }
end

-- Alexander's L-stable method of third order (1977).
local GAMMA = 0.435866521508459
local NODES = { GAMMA, (1 + GAMMA) / 2, 1 }
local WEIGHTS = { {}, { (1 - GAMMA) / 2 }, { (-6 * GAMMA ^ 2 + 16 * GAMMA - 1) / 4,
  (6 * GAMMA ^ 2 - 20 * GAMMA + 5) / 4 } }

-- A spring in series with a damper of the force damping |rate|^exponent.
function materials.maxwell(given)
  checks.keys("maxwell", given, { stiffness = "positive", damping = "positive", exponent = "share?" })
  local k, c, power = given.stiffness, given.damping,
    1 / checks.value("maxwell: exponent", given.exponent or 1, "positive")
  -- Solves x + g |x|^(power - 1) x = b by Newton's method, from the smaller of its two asymptotes.
  local function relax(b, g)
    local function slope(x) return g * (x * x + 1e-60) ^ ((power - 1) / 2) end
    local x = b * (1 + slope(b) ^ 2) ^ (-0.5 / power)
    for _ = 1, power > 1 and 4 or 1 do x = (b + (power - 1) * slope(x) * x) / (1 + power * slope(x)) end
    return x
  end
  return sticking(function(d, rate, state, t)
    if t <= 0 then -- It has relaxed before the start, and so bears no static load.
      state.d, state.rate = d, rate
      return 0
    end
    -- The rate in between is the parabola that has the right ends and the right mean.
    local h, force, changes = t - state.t, state.f + k * (d - state.d), {}
    local bulge = 6 * (d - state.d) - 3 * h * (state.rate + rate)
    for i, s in ipairs(NODES) do
      local known = state.f / c
      for j, weight in ipairs(WEIGHTS[i]) do known = known + weight * changes[j] end
      local elastic = known + GAMMA * k / c * (h * (state.rate + s * (rate - state.rate)) + bulge * s * (1 - s))
      local x = relax(elastic, GAMMA * h * k / c)
      changes[i], force = (x - known) / GAMMA, force - c * (WEIGHTS[3][i] or GAMMA) / GAMMA * (elastic - x)
    end
    state.d, state.rate, state.t, state.f = d, rate, t, force
    return state.f
  end), { d = 0, rate = 0, t = 0, f = 0 }
end

-- The self-centring law of Christopoulos, Filiatrault and Folz (2002). `dissipation` is their beta.
function materials.flag(given)
  local k, yield, hardening = backbone("flag", given, { dissipation = "share?" })
  local opening = yield / k
  local closing = (1 - (given.dissipation or 0.5)) * opening
  return function(d, _, state)
    state.set = clamp(state.set, max(d - opening, 0) + min(d + closing, 0), max(d - closing, 0) + min(d + opening, 0))
    return k * (d - (1 - hardening) * state.set)
  end, { set = 0 }
end

local DEFAULT_STICK = 1e-8

-- Coulomb friction, as an elastic-plastic spring. It breaks away at `static`, and slides at `limit`.
function materials.friction(given)
  checks.keys("friction", given, { limit = "positive", static = "positive?", stick = "positive?", settling = "size?" })
  local limit, static = given.limit, given.static or given.limit
  if static < limit then checks.fail "friction: static is a force, and must be at least the limit" end
  local k = static / (given.stick or DEFAULT_STICK)
  if static <= limit then
    local law, state = materials.bilinear { stiffness = k, yield = limit }
    return sticking(law), state
  end
  -- A mass that rang on the spring would break away too early, so it is overdamped. 1 / omega = sqrt(stick / (mu g)).
  local settling = given.settling or 10 * sqrt(given.stick or DEFAULT_STICK)
  return sticking(function(d, rate, state)
    local elastic = state.f + k * (d - state.d)
    local force = elastic + k * settling * rate
    if state.sliding * (d - state.d) < 0 then state.sliding = 0 end
    if abs(state.sliding) < 1 then state.sliding = force > static and 1 or force < -static and -1 or 0 end
    state.d, state.f = d, abs(state.sliding) < 1 and elastic or state.sliding * limit
    return abs(state.sliding) < 1 and force or state.f
  end), { d = 0, f = 0, sliding = 0 }
end

-- The damping at which Hunt and Crossley's contact has this restitution, whatever its exponent.
local function damping_for(restitution)
  local low, high = 0, 1 / restitution
  for _ = 1, restitution < 1 and 100 or 0 do
    local middle = (low + high) / 2
    local is_low = log((1 + middle) / (1 - middle * restitution)) < middle * (1 + restitution)
    if is_low then low = middle else high = middle end
  end
  return low
end

-- Hunt and Crossley (1975), with the damping scaled by the speed of approach. It closes at d = gap.
function materials.impact(given)
  checks.keys("impact", given,
    { stiffness = "positive", gap = "number?", exponent = "positive?", restitution = "share?" })
  local k, gap, exponent = given.stiffness, given.gap or 0, given.exponent or 1.5
  if (given.restitution or 1) <= 0 then checks.fail "impact: restitution must be above 0" end
  local damping = damping_for(given.restitution or 1)
  return sticking(function(d, rate, state)
    if d <= gap then
      state.approach = 0
      return 0
    end
    -- A contact that was closed without an impact, as at a static start, has no speed to scale its damping by.
    local rests = state.approach < 0 or max(state.approach, rate) <= 0
    state.approach = rests and -1 or max(state.approach, rate)
    return k * (d - gap) ^ exponent * (rests and 1 or max(1 + damping * rate / state.approach, 0))
  end), { approach = 0 }
end

-- A friction pendulum: friction with a circular limit, and a restoring `stiffness` (the weight over the
-- radius). It is an element's law, with its parameters and state, on { x, y } or { x1, y1, x2, y2 }.
function materials.isolator(given)
  checks.keys("isolator", given, { limit = "positive", stick = "positive", stiffness = "size?" })
  local limit, stick, k = given.limit, given.stick, given.stiffness or 0
  local function across(values)
    if values[3] then return values[3] - values[1], values[4] - values[2] end
    return values[1], values[2]
  end
  local function restoring(_, u)
    local x, y = across(u)
    return u[3] and { -k * x, -k * y, k * x, k * y } or { k * x, k * y }
  end
  return sticking(function(v, u, _, state, t)
    local x, y = across(u)
    local dx, dy = (x - state.x) / stick, (y - state.y) / stick
    local zx, zy = state.zx + dx, state.zy + dy
    if zx ^ 2 + zy ^ 2 > 1 then
      -- A plain return to the circle would lag by half a step. Two corrections make it of second order:
      -- the exact solution for a straight path (Krieg and Krieg, 1977) as a series, and the path's turning.
      local size, vx, vy = sqrt(zx ^ 2 + zy ^ 2), across(v)
      local slip, time = size - 1, (t - state.t) / stick
      local sideways = (zx * (vy * time - dy) - zy * (vx * time - dx)) / size ^ 2
      local turning = slip * (slip + 2) / (slip ^ 2 + 4 * slip + 12) * sideways
      local gain = 1 + slip / 2 + slip ^ 2 / 6
      zx, zy = state.zx + gain * (dx - turning * zy), state.zy + gain * (dy + turning * zx)
      size = sqrt(zx ^ 2 + zy ^ 2)
      zx, zy = zx / size, zy / size
    end
    state.x, state.y, state.zx, state.zy, state.t = x, y, zx, zy, t
    local fx, fy = limit * zx + k * x, limit * zy + k * y
    return u[3] and { -fx, -fy, fx, fy } or { fx, fy }
  end, restoring), nil, { x = 0, y = 0, zx = 0, zy = 0, t = 0 }
end

return materials
