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

local function drive(self, what, dof, damping, signal)
  if type(signal) == "function" then
    local of_time = signal
    signal = self:signal({}, function(_, _, t) return of_time(t) end)
  end
  if not self.is_signal(signal) then checks.fail(what .. ": a signal or a function of time was expected") end
  local dofs = { dof, table.unpack(signal.dofs) }
  self:later(function(model) model:element(dofs, driven, { damping = damping, signal = signal }) end)
end

-- A moment or force on a joint's coordinate, as from a motor.
function controls:actuate(joint, signal)
  if type(joint) ~= "table" or not joint.link then checks.fail "actuate: a joint was expected" end
  drive(self, "actuate", joint:dof(), 0, signal)
end

function controls:variable(given)
  given = self:check("variable", given, { value = "number?" })
  local variable = setmetatable({ mechanism = self }, Variable)
  variable.own_dof = self:named_dof("the variable", given.value or 0, 0)
  self:later(function(model)
    if not variable.has_rate then model:fix(variable.own_dof) end
  end)
  return variable
end

function Variable:dof() return self.own_dof end

-- Without this, it keeps its value.
function Variable:set_rate(signal)
  if self.has_rate then checks.fail "set_rate: the variable has a rate already" end
  self.has_rate = true
  drive(self.mechanism, "set_rate", self.own_dof, 1, signal)
end

-- An output.
function Variable:value() return function(_, u) return u[self.own_dof] end end

return controls
