-- Variables of the user's own, and forces that depend on them and on the motion.
local checks = require "suci.checks"

local controls, Signal, Variable = {}, {}, {}
Variable.__index = Variable

function controls.is_signal(value) return getmetatable(value) == Signal end

-- `law(x, rates, t)` gets an entry in both lists for each of `reads`: a number for a joint's coordinate or a
-- variable, and a list for a body's centre.
function controls:signal(reads, law)
  checks.value("signal: the law", law, "function")
  local dofs, widths = {}, {}
  for k, part in ipairs(checks.value("signal: what it reads", reads, "table")) do
    if type(part) ~= "table" or part.mechanism ~= self then
      checks.fail "signal: it can read the joints, variables and bodies of this mechanism"
    end
    widths[k] = part.centre and #part.centre or false
    table.move(part.centre and part.dofs or { part:dof() }, 1, widths[k] or 1, #dofs + 1, dofs)
  end
  local function value(v, u, at, t)
    local x, rates = {}, {}
    for k = 1, #widths do
      local width = widths[k]
      x[k] = width and { table.unpack(u, at + 1, at + width) } or u[at + 1]
      rates[k] = width and { table.unpack(v, at + 1, at + width) } or v[at + 1]
      at = at + (width or 1)
    end
    return law(x, rates, t)
  end
  return setmetatable({ dofs = dofs, value = value }, Signal)
end

local function driven(v, u, p, _, t)
  local R = { p.damping * v[1] - p.signal.value(v, u, 1, t) }
  for k = 2, #u do R[k] = 0 end
  return R
end

local function as_signal(self, what, signal)
  if getmetatable(signal) == Variable then return self:signal({ signal }, function(x) return x[1] end) end
  if type(signal) == "function" then
    local of_time = signal
    signal = self:signal({}, function(_, _, t) return of_time(t) end)
  end
  if not self.is_signal(signal) then checks.fail(what .. ": a signal or a function of time was expected") end
  return signal
end

local function drive(self, dof, damping, signal)
  local dofs = { dof, table.unpack(signal.dofs) }
  self:later(function(model) model:element(dofs, driven, { damping = damping, signal = signal }) end)
end

-- A moment or force on a joint's coordinate, as from a motor.
function controls:actuate(joint, signal)
  if type(joint) ~= "table" or not joint.link then checks.fail "actuate: a joint was expected" end
  drive(self, joint:dof(), 0, as_signal(self, "actuate", signal))
end

-- Whether a signal jumps as one of its DOFs changes, at any scale, from the start.
local function jumps_with(self, signal, place)
  local u, v = self.gather(self.u0, signal.dofs), self.gather(self.v0, signal.dofs)
  local start = u[place]
  local function at(x)
    u[place] = start + x
    return signal.value(v, u, 0, 0.0)
  end
  for k = -600, 600 do
    local low = (k < 0 and -1e-6 or 1e-6) * 1.05 ^ math.abs(k)
    local high, whole = 1.05 * low, math.abs(at(1.05 * low) - at(low))
    for halving = 1, whole > 1e-6 * math.abs(at(low)) and 20 or 0 do
      local middle = (low + high) / 2
      if math.abs(at(middle) - at(low)) > math.abs(at(high) - at(middle)) then high = middle else low = middle end
      if math.abs(at(high) - at(low)) < whole / 3 then break end
      if halving == 20 then return true end
    end
  end
  return false
end

local LOOK_AHEAD = 2e-5 -- A time.

-- A rate that switches with its own variable may slide along that switch, as a clamped integrator does. The rate r
-- that is found a little ahead, r = g(x + r dt), is continuous and slides in the same way (Yosida's approximation).
local function sliding(signal, place)
  return { dofs = signal.dofs, value = function(v, u, at, t)
    local ahead = { table.unpack(u) }
    local function excess(rate)
      ahead[at + place] = u[at + place] + LOOK_AHEAD * rate
      return rate - signal.value(v, ahead, at, t)
    end
    local low, high = 0, -excess(0)
    if high == 0 or excess(high) / high < 1e-3 then return high - excess(high) end
    for _ = 1, 50 do
      local middle = (low + high) / 2
      if excess(middle) * high > 0 then high = middle else low = middle end
    end
    return low
  end }
end

-- At a limit it stays, until its rate points back.
local function limited(signal, dof, limits)
  local dofs = { table.unpack(signal.dofs) }
  dofs[#dofs + 1] = dof
  local count = #dofs
  return { dofs = dofs, value = function(v, u, at, t)
    local x, rate = u[at + count], signal.value(v, u, at, t)
    return (x >= limits[2] and rate > 0 or x <= limits[1] and rate < 0) and 0 or rate
  end }
end

local function add_rate(variable)
  local self, dof = variable.mechanism, variable.own_dof
  local signal = variable.rate or self:signal({}, function() return 0 end)
  for place, read in ipairs(signal.dofs) do
    if read == dof and select(2, pcall(jumps_with, self, signal, place)) == true then
      signal = sliding(signal, place)
    end
  end
  drive(self, dof, 1, variable.limits and limited(signal, dof, variable.limits) or signal)
end

function controls:variable(given)
  given = self:check("variable", given, { value = "number?", limits = "table?" })
  local value, limits = given.value or 0, given.limits and checks.value("variable: limits", given.limits, "point", 2)
  if limits and not (limits[1] <= value and value <= limits[2]) then
    checks.fail "variable: the value must lie between the limits"
  end
  local variable = setmetatable({ mechanism = self, limits = limits }, Variable)
  variable.own_dof = self:named_dof("the variable", value, 0)
  self:at_last(function() add_rate(variable) end)
  return variable
end

function Variable:dof() return self.own_dof end

-- Without this, it keeps its value.
function Variable:set_rate(signal)
  if self.rate then checks.fail "set_rate: the variable has a rate already" end
  self.rate = as_signal(self.mechanism, "set_rate", signal)
end

-- It takes the signal's value at t = 0 and then once a period, as in a digital controller.
function Variable:sample(signal, period)
  local mechanism, limits = self.mechanism, self.limits or { -math.huge, math.huge }
  signal = as_signal(mechanism, "sample", signal)
  checks.value("sample: the period", period, "positive")
  local function take(t, u, v)
    local value = signal.value(mechanism.gather(v, signal.dofs), mechanism.gather(u, signal.dofs), 0, t)
    u[self.own_dof] = math.max(limits[1], math.min(limits[2], value))
  end
  mechanism:at_last(function() take(0.0, mechanism.u0, mechanism.v0) end)
  mechanism:later(function(model)
    model:event(function(t) return math.sin(math.pi * t / period) end, { name = "a sample", action = take })
  end)
end

-- An output.
function Variable:value() return function(_, u) return u[self.own_dof] end end

return controls
