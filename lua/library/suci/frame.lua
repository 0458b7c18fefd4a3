-- Building frames with small displacements. The last axis points up: y in a plane, and z in space.
local checks = require "suci.checks"
local Member = require "suci.frame.members"
local spatial = require "suci.mechanism.spatial"
local suci = require "suci"
local vector = require "suci.mechanism.vector"

local Frame = {}
Frame.__index = Frame

local NAMES = { { x = 1, y = 2, rz = 3 }, { x = 1, y = 2, z = 3, rx = 4, ry = 5, rz = 6 } }

function Frame:later(action) self.actions[#self.actions + 1] = action end

function Frame:new_dof(mass)
  self.masses[#self.masses + 1] = mass
  return #self.masses
end

function Frame:add_mass(node, mass)
  for k = 1, self.dimension do self.masses[node.dofs[k]] = self.masses[node.dofs[k]] + mass end
end

function Frame:check_node(what, node)
  if type(node) ~= "table" or node.frame ~= self or not node.at then
    checks.fail(what .. ": a node of this frame was expected")
  end
  return node
end

-- From a number or a name, among the first `most`.
function Frame:direction(what, given, most)
  local direction = NAMES[self.dimension - 1][given] or given or 1
  if math.type(direction) ~= "integer" or direction < 1 or direction > most then
    checks.fail(("%s: a direction must be 1 to %d, or its name, such as \"x\""):format(what, most))
  end
  return direction
end

function Frame:node(given)
  checks.keys("node", given, { at = "point", mass = "size?", fixed = "any?" }, self.dimension)
  local node, width, name = { frame = self, at = given.at, dofs = {}, held = {} }, 3 * self.dimension - 3, suci.where()
  for k = 1, width do node.dofs[k], node.held[k] = self:new_dof(0), given.fixed == true end
  for _, direction in ipairs(type(given.fixed) == "table" and given.fixed or {}) do
    node.held[self:direction("node: fixed", direction, width)] = true
  end
  if type(given.fixed) ~= "table" then checks.value("node: fixed, if it is no list,", given.fixed or false, "flag") end
  self:add_mass(node, given.mass or 0)
  self.nodes[#self.nodes + 1], node.number = node, #self.nodes + 1
  self:later(function(model)
    model:name(node.dofs, ("the node at (%s), of %s"):format(table.concat(node.at, ", "), name))
    for k, dof in ipairs(node.dofs) do
      if node.held[k] then model:fix(dof) end
    end
  end)
  return node
end

function Frame:member(a, b, given)
  self.members[#self.members + 1] = Member.new(self, self:check_node("member", a), self:check_node("member", b), given)
  return self.members[#self.members]
end

local function elongation(u, p) return vector.dot(p.axis, { table.unpack(u, #p.axis + 1) }) - vector.dot(p.axis, u) end

-- A brace or a damper between two nodes, of a stiffness or a material.
function Frame:brace(a, b, law, state)
  local along = vector.subtract(self:check_node("brace", b).at, self:check_node("brace", a).at)
  local p = { axis = vector.unit(checks.value("brace: b - a", along, "direction", #along)) }
  local dofs, brace = table.move(b.dofs, 1, #along, #along + 1, { table.unpack(a.dofs, 1, #along) }),
    { a = a, b = b, parts = {} }
  self:later(function(model) brace.parts[1] = model:strain(dofs, elongation, law, p, state) end)
  self.braces[#self.braces + 1] = brace
  return brace
end

local function in_line(u) return u[2] - u[1] end
local function in_plane(u, p) return { u[4] - u[1] + p[2] * u[3], u[5] - u[2] - p[1] * u[3], u[6] - u[3] } end

-- The nodes move together within their level.
function Frame:floor(nodes)
  local first = self:check_node("floor", checks.value("floor: the nodes", nodes, "table")[1]).dofs
  for k = 2, #nodes do
    local own, arm = self:check_node("floor", nodes[k]).dofs, vector.subtract(nodes[k].at, nodes[1].at)
    local dofs = #arm == 2 and { first[1], own[1] } or { first[1], first[2], first[6], own[1], own[2], own[6] }
    self:later(function(model) model:constraint(dofs, #arm == 2 and in_line or in_plane, arm, "a floor") end)
  end
end

-- A force, which may go on with moments. The size is a number, a function of time or a record.
function Frame:load(node, force, size)
  local count = math.min(#self:check_node("load", node).dofs,
    math.max(#checks.value("load", force, "table"), self.dimension))
  checks.value("load: the force", force, "point", count)
  self:later(function(model) model:load({ table.unpack(node.dofs, 1, count) }, size or 1, force) end)
end

-- The weight of all masses. It comes first, by a static start.
function Frame:gravity(g)
  self.g = checks.value("gravity", g, "positive")
end

function Frame:ground_motion(record, options)
  options = checks.keys("ground_motion", options, { direction = "any?", scale = "number?" })
  local direction = self:direction("ground_motion", options.direction, self.dimension)
  self:later(function(model)
    local dofs = {}
    for k, node in ipairs(self.nodes) do dofs[k] = node.dofs[direction] end
    model:ground_motion(record, { dofs = dofs, scale = options.scale })
  end)
end

local function pushed(u, p, t) return vector.dot(p.forces, u) - p.rate * t end

-- Forces of a fixed pattern push the frame, so far that a straight sway would reach the drift at t = 1. Their
-- constraint prescribes their mean displacement, so they can fall again after a peak.
function Frame:pushover(given)
  given = checks.keys("pushover", given, { drift = "number", direction = "any?", pattern = "function?" })
  local direction = self:direction("pushover", given.direction, self.dimension - 1)
  self.is_pushed = true
  self:later(function(model)
    local dofs, forces, base, moment = {}, {}, math.huge, 0
    for _, node in ipairs(self.nodes) do base = math.min(base, node.at[self.dimension]) end
    for _, node in ipairs(self.nodes) do
      local height = node.at[self.dimension] - base
      local force = given.pattern and given.pattern(node) or not given.pattern and self.masses[node.dofs[direction]]
        * height or 0
      if force ~= 0 and not node.held[direction] then
        dofs[#dofs + 1], forces[#forces + 1], moment = node.dofs[direction], force, moment + force * height
      end
    end
    if moment == 0 then checks.fail "pushover: it needs masses, or a pattern" end
    model:constraint(dofs, pushed, { forces = vector.scale(forces, 1 / moment), rate = given.drift }, "the pushover")
  end)
end

-- These three are outputs.
function Frame:displacement(node, direction)
  local dof = self:check_node("displacement", node).dofs[self:direction("displacement", direction, #node.dofs)]
  return function(_, u) return u[dof] end
end

function Frame:drift(a, b, direction)
  local from, to = self:displacement(a, direction), self:displacement(b, direction)
  local height = b.at[self.dimension] - a.at[self.dimension]
  if height == 0 then checks.fail "drift: the nodes are at one height" end
  return function(t, u) return (to(t, u) - from(t, u)) / height end
end

-- What the members put on the supports, without their damping.
function Frame:base_shear(direction)
  direction = self:direction("base_shear", direction, self.dimension)
  local where = suci.where()
  self:later(function()
    for _, brace in ipairs(self.braces) do
      if brace.a.held[direction] or brace.b.held[direction] then
        error(where .. ": base_shear leaves out braces; write the reactions of the model in its place", 0)
      end
    end
  end)
  return function(_, u)
    local sum = 0
    for _, member in ipairs(self.members) do
      local sign = (member.a.held[direction] and 1 or 0) - (member.b.held[direction] and 1 or 0)
      if sign ~= 0 then sum = sum + sign * member:end_force(u)[direction] end
    end
    return sum
  end
end

-- It also takes a hinge or a brace.
function Frame:output(name, value)
  if type(value) ~= "table" or not value.parts then checks.value("output: the value", value, "function") end
  self:later(function(model) model:output(name, type(value) == "table" and value.parts[1] or value) end)
end

local function add_picture(self, model)
  local mesh, bars = { points = {}, dofs = {}, cells = {} }, { table.unpack(self.members) }
  table.move(self.braces, 1, #self.braces, #bars + 1, bars)
  for k, node in ipairs(self.nodes) do
    mesh.points[k], mesh.dofs[k] = node.at, { table.unpack(node.dofs, 1, #node.at) }
  end
  for k, bar in ipairs(bars) do mesh.cells[k] = { bar.a.number, bar.b.number } end
  model:mesh(mesh)
  local function place(node, u)
    local x = {}
    for k, at in ipairs(node.at) do x[k] = at + self.magnification * u[node.dofs[k]] end
    return x[3] and spatial.project(x, spatial.axes[3]) or x
  end
  model:draw(function(_, u)
    local lines = {}
    for k, bar in ipairs(bars) do lines[k] = { place(bar.a, u), place(bar.b, u) } end
    return lines
  end)
end

-- Takes the settings of suci.model, and returns that model.
function Frame:model(settings)
  if #self.members == 0 then checks.fail "the frame has no member" end
  local given = { mass = self.masses, static = self.g and true, quasi_static = self.is_pushed, t_end = self.is_pushed
    and 1 }
  for key, value in pairs(checks.value("model: the settings", settings or {}, "table")) do
    if key == "mass" then checks.fail "model: the nodes give the mass" end
    given[key] = value
  end
  local model, K = suci.model(given), suci.sparse(#self.masses)
  for _, member in ipairs(self.members) do member:add_stiffness(K) end
  model:stiffness(K)
  for _, node in ipairs(self.g and self.nodes or {}) do
    local dof = node.dofs[self.dimension]
    if self.masses[dof] > 0 then model:load(dof, -self.g * self.masses[dof]) end
  end
  for _, action in ipairs(self.actions) do action(model) end
  add_picture(self, model)
  return model
end

local function maker(name, dimension)
  return function(options)
    options = checks.keys(name, options, { magnification = "positive?" })
    return setmetatable({ dimension = dimension, magnification = options.magnification or 10, masses = {}, nodes = {},
      members = {}, braces = {}, actions = {} }, Frame)
  end
end

return { planar = maker("planar", 2), spatial = maker("spatial", 3) }
