-- Rigid bodies, joints and beams, built on m:constraint, m:strain and m:kinetic_energy alone.
-- Every point and direction is given in global coordinates, as it is at the start.
local suci = require "suci"
local checks = require "suci.checks"
local vector = require "suci.mechanism.vector"

local Mechanism = {}
Mechanism.__index = Mechanism
for _, part in ipairs { "bodies", "joints" } do
  for name, method in pairs((require("suci.mechanism." .. part))) do Mechanism[name] = method end
end

-- What the parts share --------------------------------------------------------------------------------

function Mechanism:check(what, given, wanted) return checks.keys(what, given, wanted, self.space.dimension) end

function Mechanism:check_component(what, component)
  if checks.value(what .. ": the component", component, "count") > self.space.dimension then
    checks.fail(what .. ": the component must be at most " .. self.space.dimension)
  end
end

-- The suci model can be made only once all DOFs are known, so its parts wait until then.
function Mechanism:later(action) self.actions[#self.actions + 1] = action end

-- `line(u)` gives a list of points for the animation.
function Mechanism:show(line) self.lines[#self.lines + 1] = line end

function Mechanism:new_dof(mass, u0, v0)
  local dof = #self.masses + 1
  self.masses[dof], self.u0[dof], self.v0[dof] = mass, u0, v0
  return dof
end

-- A prescribed DOF carries a drive, so that it has exact derivatives and its kinks are found.
function Mechanism:driven_dof(motion)
  local dof = self:new_dof(0, 0, 0)
  self:later(function(model) model:prescribe(dof, motion) end)
  return dof
end

function Mechanism.gather(values, dofs)
  local own = {}
  for k, dof in ipairs(dofs) do own[k] = dof == suci.ground and 0 or values[dof] end
  return own
end

local function arm_of(self, what, body, point)
  if type(body) ~= "table" or body.mechanism ~= self or not body.dofs then
    checks.fail(what .. ": a body of this mechanism, or its ground, was expected")
  end
  checks.value(what .. ": a point", point, "point", self.space.dimension)
  if body.has_spokes then self:show(function(u) return { body:place(u), body:place(u, point) } end) end
  return body:arm(point)
end

-- The DOFs of two bodies, and in `p` the arms to a point on each.
function Mechanism:link(what, a, point_a, b, point_b, p)
  p.a, p.b = arm_of(self, what, a, point_a), arm_of(self, what, b, point_b)
  if a == b then checks.fail(what .. ": both ends are on one body") end
  return { dofs = table.move(b.dofs, 1, #b.dofs, #a.dofs + 1, { table.unpack(a.dofs) }), p = p, where = suci.where() }
end

-- A link along the line between its points.
function Mechanism:rod(what, a, point_a, b, point_b, length)
  local link = self:link(what, a, point_a, b, point_b, {})
  local apart = vector.length(vector.subtract(point_b, point_a))
  if apart == 0 then checks.fail(what .. ": its two points must start apart") end
  link.p.length = length or apart
  self:show(function(u) return { a:place(u, point_a), b:place(u, point_b) } end)
  return link
end

-- Forces ----------------------------------------------------------------------------------------------

function Mechanism:spring(a, point_a, b, point_b, options)
  options = self:check("spring", options,
    { stiffness = "number?", damping = "number?", length = "size?", law = "function?", state = "table?" })
  local k, c, law = options.stiffness, options.damping, options.law
  if (law == nil) == ((k or c) == nil) then checks.fail "spring: give either a law, or a stiffness and a damping" end
  if c then law = function(stretch, rate) return (k or 0) * stretch + c * rate end end
  local link = self:rod("spring", a, point_a, b, point_b, options.length)
  self:later(function(model)
    model:strain(link.dofs, self.laws.stretch, law or k, link.p, options.state, "the spring at " .. link.where)
  end)
end

-- A load that does not depend on the body's rotation is an ordinary one, and so may be a record.
local function add_load(self, what, body, p, dofs, scales, size)
  if body == self.ground then checks.fail(what .. ": the body is the ground") end
  if dofs then return self:later(function(model) model:load(dofs, size or 1, scales) end) end
  p.size = type(size) == "function" and size
  if not p.size then
    local constant = checks.value(what .. ": the size, if it is no function,", size or 1, "number")
    p.size = function() return constant end
  end
  self:later(function(model) model:element(body.dofs, self.laws.load, p) end)
end

function Mechanism:force(body, point, force, size)
  local p = { arm = arm_of(self, "force", body, point), force = checks.value("force", force, "point", #self.origin) }
  local at_centre = vector.length(p.arm) == 0 or not body.inertia
  add_load(self, "force", body, p, at_centre and { table.unpack(body.dofs, 1, #force) }, force, size)
end

function Mechanism:moment(body, moment, size)
  arm_of(self, "moment", body, type(body) == "table" and body.centre)
  if not body.inertia then checks.fail "moment: the body cannot turn" end
  local p = { moment = checks.value("moment", moment, "rotation", #self.origin) }
  add_load(self, "moment", body, p, #self.origin == 2 and body.dofs[3], moment, size)
end

-- The model -------------------------------------------------------------------------------------------

function Mechanism:output(name, value)
  checks.value("output: the value", value, "function")
  self:later(function(model) model:output(name, value) end)
end

-- Takes the settings of suci.model, and returns that model, to which more can be added.
function Mechanism:model(settings)
  if #self.masses == 0 then checks.fail "the mechanism has no body" end
  local given = { mass = self.masses, u0 = self.u0, v0 = self.v0 }
  for key, value in pairs(checks.value("model: the settings", settings or {}, "table")) do
    if given[key] then checks.fail("model: the bodies give the " .. key) end
    given[key] = value
  end
  local model = suci.model(given)
  for dof = 1, model.dofs do
    if (self.weights[dof] or 0) ~= 0 then model:load(dof, self.weights[dof]) end
  end
  for _, action in ipairs(self.actions) do action(model) end
  model:draw(function(_, u)
    local picture = {}
    for k, line in ipairs(self.lines) do
      picture[k] = line(u)
      for i, point in ipairs(picture[k]) do picture[k][i] = self.space.project(point, self.gravity) end
    end
    return picture
  end)
  return model
end

local function maker(space)
  local laws = require "suci.mechanism.laws"(space)
  return function(options)
    local origin = { 0, 0, space.dimension == 3 and 0 or nil }
    options = checks.keys(space.name, options, { gravity = "point?" }, space.dimension)
    local self = setmetatable({ space = space, laws = laws, origin = origin, gravity = options.gravity or origin,
      masses = {}, u0 = {}, v0 = {}, weights = {}, actions = {}, lines = {} }, Mechanism)
    self.ground = self:new_ground()
    return self
  end
end

return { planar = maker((require "suci.mechanism.planar")), spatial = maker((require "suci.mechanism.spatial")) }
