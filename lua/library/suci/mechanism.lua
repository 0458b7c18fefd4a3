-- Rigid bodies, joints and beams, built on the constraints, strains and kinetic energies of suci.model.
-- Every point and direction is given in global coordinates, as it is at the start.
local suci = require "suci"
local checks = require "suci.checks"
local rotor = require "suci.mechanism.rotor"
local vector = require "suci.mechanism.vector"

local Mechanism = {}
Mechanism.__index = Mechanism
for _, part in ipairs { "bodies", "beams", "flexible", "joints", "coordinates", "gears", "rolling", "contact", "forces",
  "controls" } do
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

-- For what must wait until all parts are known, and may still add DOFs.
function Mechanism:at_last(action) self.last_actions[#self.last_actions + 1] = action end

-- `line(u)` gives a list of points for the animation.
function Mechanism:show(line) self.lines[#self.lines + 1] = line end

function Mechanism:new_dof(mass, u0, v0)
  local dof = #self.masses + 1
  self.masses[dof], self.u0[dof], self.v0[dof] = mass, u0, v0
  return dof
end

-- A prescribed DOF carries a drive, so that it has exact derivatives and its kinks are found.
function Mechanism:driven_dof(motion)
  local dof = self:named_dof("the drive", 0, 0)
  self:later(function(model) model:prescribe(dof, motion) end)
  return dof
end

-- A DOF without mass.
function Mechanism:named_dof(what, u0, v0)
  local dof, name = self:new_dof(0, u0, v0), what .. " at " .. suci.where()
  self:later(function(model) model:name(dof, name) end)
  return dof
end

function Mechanism.gather(values, dofs)
  local own = {}
  for k, dof in ipairs(dofs) do own[k] = dof == suci.ground and 0 or values[dof] end
  return own
end

function Mechanism:arm_of(what, body, point)
  if type(body) ~= "table" or body.mechanism ~= self or not body.dofs then
    checks.fail(what .. ": a body of this mechanism, or its ground, was expected")
  end
  checks.value(what .. ": a point", point, "point", self.space.dimension)
  body.is_attached = true
  if body.has_spokes then self:show(function(u) return { body:place(u), body:place(u, point) } end) end
  return body:arm(point)
end

-- The DOFs of two bodies, and in `p` the arms to a point on each.
function Mechanism:link(what, a, point_a, b, point_b, p)
  p.a, p.b = self:arm_of(what, a, point_a), self:arm_of(what, b, point_b)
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

-- The model -------------------------------------------------------------------------------------------

function Mechanism:output(name, value)
  if type(value) ~= "table" or not value.parts then checks.value("output: the value", value, "function") end
  self:later(function(model) model:output(name, type(value) == "table" and value.parts[1] or value) end)
end

-- For --field: a point at each body's centre, and lines along the beams.
function Mechanism:mesh()
  local mesh = { points = {}, dofs = {}, cells = {}, positions = true, parts = self.flexible_parts }
  for k, body in ipairs(self.bodies) do
    mesh.points[k], mesh.dofs[k] = body.centre, { table.unpack(body.dofs, 1, #body.centre) }
    mesh.cells[#mesh.cells + 1] = body.follows and { body.follows.place_in_list, k }
      or not body.is_node and { k, kind = "vertex" } or nil
  end
  return mesh
end

-- Takes the settings of suci.model, and returns that model, to which more can be added.
function Mechanism:model(settings)
  if #self.masses == 0 then checks.fail "the mechanism has no body" end
  for _, action in ipairs(self.last_actions) do action() end
  self.last_actions = {}
  local given = { mass = self.masses, u0 = self.u0, v0 = self.v0 }
  for key, value in pairs(checks.value("model: the settings", settings or {}, "table")) do
    if given[key] then checks.fail("model: the bodies give the " .. key) end
    given[key] = value
  end
  local model = suci.model(given)
  for _, part in ipairs(self.gravities) do
    for _, body in ipairs(self.bodies) do
      for k, g in ipairs(body.weighs_itself and {} or part.vector) do
        if body.mass * g ~= 0 then model:load(body.dofs[k], part.signal or 1, body.mass * g) end
      end
    end
  end
  rotor.declare(self, model)
  for _, action in ipairs(self.actions) do action(model) end
  if #self.bodies > 0 then model:mesh(self:mesh()) end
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
    options = checks.keys(space.name, options, { gravity = "point?", spin = "rotation?" }, space.dimension)
    local self = setmetatable({ space = space, laws = laws, origin = origin, gravity = options.gravity or origin,
      masses = {}, u0 = {}, v0 = {}, actions = {}, lines = {}, bodies = {}, last_actions = {}, hinges = {},
      flexible_parts = {} }, Mechanism)
    local spin = options.spin
    if spin and (type(spin) == "number" and math.abs(spin) or vector.length(spin)) > 0 then self.spin = spin end
    self.gravities = rotor.gravities(self.gravity, self.spin)
    self.ground = self:new_ground()
    return self
  end
end

return { planar = maker((require "suci.mechanism.planar")), spatial = maker((require "suci.mechanism.spatial")) }
