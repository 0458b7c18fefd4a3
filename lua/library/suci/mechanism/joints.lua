-- The joints of a mechanism, as methods of it.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"

local joints, Joint = {}, {}
Joint.__index = Joint
joints.Joint = Joint

-- `force_of(u, lambda)` gives the force on body b, from the joint's own DOFs and multipliers.
local function add_joint(self, what, link, law, force_of)
  local joint = setmetatable({ mechanism = self, link = link, force_of = force_of, parts = {} }, Joint)
  local name = "the " .. what .. " at " .. link.where
  joint.name = name
  self:later(function(model) joint.first = model:constraint(link.dofs, law, link.p, name) end)
  return joint
end

-- A particle has no orientation, so a joint holds only its place.
local function mind_particle(self, what, a, b, link, drive)
  local p, particle = link.p, b:is_particle() and b or a:is_particle() and a
  if not particle or (what == "fixed" and (a == self.ground or b == self.ground)) then return end
  if what == "fixed" and not (a:is_particle() and b:is_particle()) then
    p.a, p.b = a:arm(particle.centre), b:arm(particle.centre)
  end
  local is_off_centre = vector.length(particle == a and p.a or p.b) > 0 and not (p.slides and a == self.ground)
  if is_off_centre or (p.slides and a:is_particle()) or (drive and not p.slides) then
    checks.fail(what .. ": a particle does not turn, so it can only be held at its own place, or slide on the first "
      .. "body; use m:distance, or a body")
  end
  p.is_point, p.has_coordinate = a ~= self.ground and b ~= self.ground, p.slides and p.has_coordinate
end

local SAME_AXIS = 3e-3 -- As an angle. Points that are rounded to three digits differ by this much.

-- A second hinge between two bodies would lock them, unless it lies exactly on the axis of the first.
local function align(self, a, b, point, p)
  for _, first in ipairs(self.hinges) do
    local axis, apart = first.axis or p.axis, vector.subtract(point, first.point)
    if axis and (first.a == a and first.b == b or first.a == b and first.b == a) then
      local along = vector.dot(apart, axis)
      local off = vector.length(vector.add(apart, axis, -along)) / math.abs(along)
      local tilt = p.axis and vector.length(vector.cross(p.axis, axis)) or 0
      if off < SAME_AXIS and tilt < SAME_AXIS then
        local notice = ("%s: this joint is moved onto the axis of that at %s, from which it is off by %.1g rad"):format(
          suci.where(), first.where, math.max(off, tilt))
        if math.max(off, tilt) > 1e-12 then self:later(function(model) model:notice(notice) end) end
        p.axis = p.axis and vector.scale(axis, vector.dot(p.axis, axis) < 0 and -1 or 1)
        return vector.add(first.point, axis, along)
      end
    end
  end
  table.insert(self.hinges, { a = a, b = b, point = point, axis = p.axis, where = suci.where() })
  return point
end

local function point_joint(self, what, a, b, point, p, drive)
  local link = self:link(what, a, point, b, point, p)
  if #point == 3 and not p.locked and not p.crossed then
    point = align(self, a, b, point, p)
    p.a, p.b = a:arm(point), b:arm(point)
  end
  mind_particle(self, what, a, b, link, drive)
  link.first_body, link.point = a, point
  p.normals = p.axis and self.space.normals(p.axis)
  if drive then link.dofs[#link.dofs + 1] = self:driven_dof(drive) end
  local joint = add_joint(self, what .. " joint", link, self.laws.joint, function(u, lambda)
    local force = {}
    for k = 1, self.space.dimension do force[k] = p.slides and 0 or -lambda(k) end
    for k, normal in ipairs(p.slides and p.normals or {}) do
      force = vector.add(force, self.space.turn(u, 0, normal), -lambda(k))
    end
    if not p.driven_slide then return force end
    return vector.add(force, self.space.turn(u, 0, p.axis), -lambda(#self.laws.joint(u, p)))
  end)
  joint.is_driven, joint.has_moment = drive ~= nil, not p.is_point
  self:show(function(u) return { b:place(u, point) } end)
  return joint
end

local function need_space(self, what)
  if self.space.dimension < 3 then checks.fail("a " .. what .. " joint needs a spatial mechanism; use revolute") end
end

function joints:revolute(a, b, point, options)
  local in_space = self.space.dimension == 3
  options = self:check("revolute", options,
    self.with_law { axis = in_space and "direction" or nil, angle = "function?" })
  local p = { axis = in_space and vector.unit(options.axis), driven_turn = options.angle ~= nil, has_coordinate = true }
  return self:add_law("revolute", point_joint(self, "revolute", a, b, point, p, options.angle), options)
end

function joints:prismatic(a, b, point, options)
  options = self:check("prismatic", options, self.with_law { axis = "direction", travel = "function?" })
  local p = { axis = vector.unit(options.axis), slides = true, locked = true, driven_slide = options.travel ~= nil,
    has_coordinate = true }
  return self:add_law("prismatic", point_joint(self, "prismatic", a, b, point, p, options.travel), options)
end

function joints:cylindrical(a, b, point, options)
  need_space(self, "cylindrical")
  options = self:check("cylindrical", options, { axis = "direction" })
  return point_joint(self, "cylindrical", a, b, point, { axis = vector.unit(options.axis), slides = true })
end

function joints:fixed(a, b, point)
  return point_joint(self, "fixed", a, b, point, { locked = true, axis = self.space.dimension == 3 and { 0, 0, 1 } })
end

function joints:spherical(a, b, point)
  need_space(self, "spherical")
  return point_joint(self, "spherical", a, b, point, {})
end

function joints:universal(a, b, point, options)
  need_space(self, "universal")
  options = self:check("universal", options, { axis_a = "direction", axis_b = "direction" })
  local crossed = { vector.unit(options.axis_a), vector.unit(options.axis_b) }
  if math.abs(vector.dot(crossed[1], crossed[2])) > 1e-6 then
    checks.fail "universal: the axes must be at right angles"
  end
  return point_joint(self, "universal", a, b, point, { crossed = crossed })
end

function joints:distance(a, point_a, b, point_b, options)
  options = self:check("distance", options, { length = "size?" })
  local link = self:rod("distance", a, point_a, b, point_b, options.length)
  return add_joint(self, "distance", link, self.laws.stretch, function(u, lambda)
    return vector.scale(vector.unit(self.laws.gap(u, link.p)), -lambda(1))
  end)
end

-- An output: one global component of the force that the joint puts on body b.
function Joint:force(component)
  self.mechanism:check_component("force", component)
  local where = suci.where()
  self.mechanism:at_last(function()
    if self.unknown_gear then
      error(where .. ": this joint's force depends on where " .. self.unknown_gear .. " acts; give that gear a point "
        .. "and a direction, or loads = false", 0)
    end
  end)
  return function(_, u, _, _, lambda)
    local own = self.mechanism.gather(u, self.link.dofs)
    local force, p = self.force_of(own, function(k) return lambda[self.first + k - 1] end)[component], self.link.p
    if not (self.own_multiplier and p.slides) then return force end
    return force - lambda[self.own_multiplier] * self.mechanism.space.turn(own, 0, p.axis)[component]
  end
end

-- An output: one global component of the moment that the joint puts on body b, about the joint's point. It is the
-- multipliers' work in a small turn of b.
function Joint:moment(component)
  local mechanism, p = self.mechanism, self.link.p
  local space, small = mechanism.space, 1e-5
  if space.dimension == 3 then mechanism:check_component("moment", component) end
  if not self.has_moment then return function() return 0 end end
  local first = p.slides and #p.normals or space.dimension
  return function(_, u, _, _, lambda)
    local function work(angle)
      local own = mechanism.gather(u, self.link.dofs)
      space.twist(own, component, angle)
      local sum = 0
      for k, gap in ipairs(space.rotation_gaps(own, p)) do sum = sum + lambda[self.first + first + k - 1] * gap end
      if p.slides or not self.own_dof then return sum end
      own[2 * space.width + 1] = u[self.own_dof]
      return sum + lambda[self.own_multiplier] * space.turn_gap(own, p)
    end
    return (work(-small) - work(small)) / (2 * small)
  end
end

-- An output: the moment or force with which a driven joint drives body b.
function Joint:effort()
  if not self.is_driven then checks.fail "effort: the joint is not driven" end
  local laws, link = self.mechanism.laws, self.link
  return function(_, u, _, _, lambda)
    return -lambda[self.first + #laws.joint(self.mechanism.gather(u, link.dofs), link.p) - 1]
  end
end

return joints
