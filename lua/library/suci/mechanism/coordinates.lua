-- What acts on the own coordinate of a revolute or prismatic joint. That is a further DOF without mass, which a
-- constraint ties to the bodies, so an angle never wraps.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local Joint = require "suci.mechanism.joints".Joint

local coordinates = {}

-- The coordinate's DOF, for elements of your own.
function Joint:dof()
  if self.own_dof then return self.own_dof end
  local mechanism, link = self.mechanism, self.link
  local space, p = mechanism.space, link.p
  if not p.has_coordinate then checks.fail(self.name .. " has no single coordinate") end
  local v = mechanism.gather(mechanism.v0, link.dofs)
  local function speed(at, arm)
    local rest = mechanism.gather({}, mechanism.ground.dofs)
    local own = { table.unpack(v, at + 1, at + space.width) }
    return vector.dot(p.axis, vector.add({ table.unpack(own, 1, #arm) }, space.swirl(space.spin(own, rest, 0), arm)))
  end
  local rate = p.slides and speed(space.width, p.b) - speed(0, p.a) or space.relative_spin(v, p.axis)
  local dofs = { table.unpack(link.dofs, 1, 2 * space.width) }
  self.own_dof = mechanism:new_dof(0, 0, rate)
  dofs[#dofs + 1] = self.own_dof
  mechanism:later(function(model)
    model:name(self.own_dof, self.name)
    self.own_multiplier = model:constraint(dofs, mechanism.laws.coordinate, p, self.name)
  end)
  return self.own_dof
end

-- These two are outputs.
function Joint:coordinate()
  local dof = self:dof()
  return function(_, u) return u[dof] end
end

function Joint:rate()
  local dof = self:dof()
  return function(_, _, v) return v[dof] end
end

function coordinates.with_law(keys)
  keys.stiffness, keys.damping, keys.law, keys.state = "number?", "number?", "function?", "table?"
  keys.limits, keys.limit_stiffness = "table?", "positive?"
  return keys
end

local function stops(what, options)
  local limits, k = checks.value(what .. ": limits", options.limits, "point", 2), options.limit_stiffness
  local low, high = limits[1], limits[2]
  if low >= high then checks.fail(what .. ": the low limit must lie below the high one") end
  if not k then checks.fail(what .. ": limits need a limit_stiffness") end
  return suci.sticking(function(x) return k * (math.max(x - high, 0) + math.min(x - low, 0)) end)
end

-- A spring, a damper, a law and limits all add up.
function coordinates:add_law(what, joint, options)
  if options.state and not options.law then checks.fail(what .. ": a state needs a law") end
  if options.limit_stiffness and not options.limits then checks.fail(what .. ": limit_stiffness needs limits") end
  local function add(law, state)
    local dof = joint:dof()
    self:later(function(model) table.insert(joint.parts, model:spring(suci.ground, dof, law, state)) end)
  end
  local k, c = options.stiffness or 0, options.damping
  if c then add(function(x, rate) return k * x + c * rate end) elseif options.stiffness then add(k) end
  if options.law then add(options.law, options.state) end
  if options.limits then add(stops(what, options)) end
  return joint
end

return coordinates
