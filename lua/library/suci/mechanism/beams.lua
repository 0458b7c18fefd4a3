-- Geometrically exact beams. The nodes are bodies, at the Lobatto points of each element and with their share of the
-- inertia. The strains are taken at the Gauss points, one fewer, so that nothing locks.
local checks = require "suci.checks"
local laws = require "suci.mechanism.beam_laws"
local mesh = require "suci.mechanism.beam_mesh"
local quadrature = require "suci.mechanism.quadrature"
local sections = require "suci.mechanism.sections"
local spatial = require "suci.mechanism.spatial"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local add, dot, scale = vector.add, vector.dot, vector.scale

local DEFAULT_ORDER, HIGHEST_ORDER = 4, 13

local beams, Beam = {}, {}
Beam.__index = Beam

local NO_INERTIA = { 0, { { 0, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } } }

-- It gets its inertia once the mesh is known.
local function node_at(beam, s)
  local key = math.floor(s * 1e9 + 0.5)
  if not beam.by_place[key] then
    local place = beam.form.curve(s)
    local node = beam.mechanism:add_body(0, place, NO_INERTIA[#place - 1], beam.given,
      ("node %d of %s"):format(#beam.all + 1, beam.name))
    node.is_node, node.s, node.length, node.offset = true, s, 0, beam.mechanism.origin
    beam.by_place[key], beam.all[#beam.all + 1] = node, node
  end
  return beam.by_place[key]
end

local function straight(given)
  checks.value("beam: to - from", vector.subtract(given.to, given.from), "direction", #given.to)
  return function(s) return add(given.from, vector.subtract(given.to, given.from), s) end
end

-- `beam.form` has the curve, the axes for a tangent, and a section's stiffness and inertia.
local function add_element(beam, element)
  local form, nodes, dofs = beam.form, {}, {}
  local lobatto, gauss = quadrature.rules(element.order)
  for i, s in ipairs(mesh.places(element)) do
    nodes[i] = node_at(beam, s)
    nodes[i].follows = nodes[i - 1] or nodes[i].follows
    table.move(nodes[i].dofs, 1, #nodes[i].dofs, #dofs + 1, dofs)
  end
  local function tangent_at(x)
    local tangent, shapes, slopes = beam.mechanism.origin, quadrature.shapes(lobatto, x)
    for i = 2, #slopes do tangent = add(tangent, vector.subtract(nodes[i].centre, nodes[1].centre), slopes[i]) end
    if vector.length(tangent) == 0 then checks.fail "beam: its curve stands still" end
    return vector.unit(tangent), vector.length(tangent), shapes, slopes
  end
  for i, node in ipairs(nodes) do
    local tangent, stretch = tangent_at(lobatto[i])
    local length, margin = lobatto.weights[i] * stretch, element.margin or 0
    local s = math.max(element.from + margin, math.min(element.to - margin, node.s))
    local mass, inertia, offset = form.inertia(s, form.axes(tangent, s))
    node:weigh(node.mass + length * mass, sections.mix(1, node.inertia, length, inertia))
    node.length, node.offset = node.length + length, offset and add(node.offset, offset, length) or node.offset
  end
  element.gauss, element.points, beam.elements[#beam.elements + 1] = gauss, {}, element
  for g, x in ipairs(gauss) do
    local s, tangent, stretch, shapes, slopes = ((1 - x) * element.from + (1 + x) * element.to) / 2, tangent_at(x)
    local point, stiffness = { length = gauss.weights[g] * stretch }, form.stiffness(s)
    local p = { shapes = shapes, slopes = scale(slopes, 1 / stretch), axes = form.axes(tangent, s) }
    stiffness = sections.mix(point.length, stiffness, 0, stiffness)
    stiffness.damping, element.points[g] = beam.given.damping, point
    table.insert(beam.actions, function(model)
      point.strain = model:strain(dofs, form.law, stiffness, p, nil, beam.name)
      table.insert(beam.parts, point.strain)
    end)
  end
end

local function planar_form(given)
  return { law = laws.planar, curve = straight(given),
    axes = function(x) return { x, { -x[2], x[1] } } end,
    stiffness = function() return { given.EA, given.GA, given.EI } end,
    inertia = function() return given.rhoA, given.rhoI end }
end

local function in_global_axes(axes, own)
  return add(add(scale(axes[1], own[1]), axes[2], own[2]), axes[3], own[3])
end

local function add_offset(mechanism, node)
  local p = { moment = node.offset, spin = mechanism.spin }
  mechanism:later(function(model) model:kinetic_energy(node.dofs, laws.offset_energy, p) end)
  -- The weight acts at the centre of mass.
  node.weighs_itself = true
  for _, part in ipairs(mechanism.gravities) do
    mechanism:force(node, add(node.centre, node.offset, 1 / node.mass), scale(part.vector, node.mass), part.signal)
  end
end

local UPRIGHT = 0.02 -- In radians. A column that is out of plumb keeps the axes of a plumb one.

local function lies_along(axis, x, angle) return vector.length(vector.cross(x, axis)) < angle * vector.length(x) end

local function spatial_form(given)
  if (given.curve ~= nil) == (given.from ~= nil) or (given.from ~= nil) ~= (given.to ~= nil) then
    checks.fail "beam: give either from and to, or a curve"
  end
  local curve, up = given.curve or straight(given), given.up
  local stiffness, inertia, twist = sections.of(given)
  local form = { law = laws.spatial, stiffness = stiffness }
  function form.curve(s) return checks.value("beam: a point of the curve", curve(s), "point", 3) end
  function form.axes(x, s)
    up = up or (lies_along(x, { 0, 0, 1 }, suci.keeps_meshes and 1e-6 or UPRIGHT) and { 0, 1, 0 } or { 0, 0, 1 })
    if lies_along(x, up, 1e-6) then checks.fail "beam: up must not lie along the beam; give another direction" end
    local y, angle = vector.unit(vector.cross(up, x)), twist(s)
    y = add(scale(y, math.cos(angle)), vector.cross(x, y), math.sin(angle))
    return { x, y, vector.cross(x, y) }
  end
  function form.inertia(s, axes)
    local mass, moment, own = sections.split_inertia(inertia(s))
    local tensor = {}
    for i = 1, 3 do
      local row = { axes[1][i], axes[2][i], axes[3][i] }
      tensor[i] = in_global_axes(axes, { dot(own[1], row), dot(own[2], row), dot(own[3], row) })
    end
    local fault = spatial.judge_inertia(tensor)
    if fault then checks.fail("beam: the inertia is impossible: " .. fault) end
    return mass, tensor, in_global_axes(axes, moment)
  end
  return form
end

local function finish(beam, elements)
  local given, pieces = beam.given, {}
  for _, element in ipairs(elements) do
    local is_attached = false
    for _, s in ipairs { table.unpack(mesh.places(element), 2, element.order) } do
      is_attached = is_attached or node_at(beam, s).is_attached
    end
    local own = suci.keeps_meshes and { element }
      or mesh.split(element, given.stations or {}, is_attached, (given.stations or not given.elements)
        and beam.form.stiffness)
    table.move(own, 1, #own, #pieces + 1, pieces)
  end
  for _, piece in ipairs(pieces) do add_element(beam, piece) end
  for _, node in ipairs(beam.all) do
    if vector.length(node.offset) > 0 then add_offset(beam.mechanism, node) end
  end
end

-- Returns its nodes, as a list that has the methods below.
function beams:beam(given)
  local in_space = self.space.dimension == 3
  local keys = in_space and { from = "point?", to = "point?", curve = "function?", up = "direction?",
    stiffness = "any?",
    inertia = "any?", twist = "any?", stations = "table?" }
    or { from = "point", to = "point", EA = "size", GA = "size", EI = "size", rhoA = "size", rhoI = "size" }
  keys.elements, keys.order, keys.nodes, keys.damping = "count?", "count?", "table?", "size?"
  self:check("beam", given, self.with_motion(keys))
  if suci.keeps_meshes and not in_space and not given.order then
    local nodes = require "suci.mechanism.chords"(self, given)
    nodes.mechanism, nodes.all = self, nodes
    return setmetatable(nodes, Beam)
  end
  if (given.order or 1) > HIGHEST_ORDER then checks.fail("beam: the order must be at most " .. HIGHEST_ORDER) end
  for _, s in ipairs(given.nodes or {}) do checks.value("beam: the place of a node", s, "share") end
  local beam = setmetatable({ mechanism = self, given = {}, name = "the beam at " .. suci.where(), parts = {}, all = {},
    by_place = {}, elements = {}, actions = {} }, Beam)
  for key, value in pairs(given) do beam.given[key] = value end -- The caller may use the table again.
  beam.form = (in_space and spatial_form or planar_form)(beam.given)
  local elements = mesh.given(given.elements or 1, given.order or DEFAULT_ORDER, given.nodes or {})
  for _, element in ipairs(elements) do
    for _, s in ipairs(mesh.places(element)) do node_at(beam, s) end
  end
  table.move(beam.all, 1, #beam.all, 1, beam)
  self:at_last(function() finish(beam, elements) end)
  self:later(function(model)
    for _, action in ipairs(beam.actions) do action(model) end
  end)
  self:show(function(u)
    local line = {}
    for k, node in ipairs(beam) do line[k] = node:place(u) end
    return line
  end)
  return beam
end

-- The node at s.
function Beam:at(s)
  for _, node in ipairs(self) do
    if math.abs(node.s - checks.value("at: the place", s, "share")) < 1e-3 then return node end
  end
  checks.fail(("at: the beam has no node at %g; give it nodes = { %g }"):format(s, s))
end

-- A force for each unit of length, or a function of s that gives one. The rest is as for m:force.
function Beam:load(force, size, options)
  local function at(s)
    return checks.value("load", type(force) == "function" and force(s) or force, "point", #self[1].centre)
  end
  at(0.0)
  self.mechanism:at_last(function()
    for _, node in ipairs(self.all) do
      self.mechanism:force(node, node.centre, scale(at(node.s), node.length), size, options)
    end
  end)
end

local function section_output(beam, what, row, s)
  s = checks.value(what .. ": the place", s or 0, "share")
  local points, weights
  beam.mechanism:at_last(function()
    for _, element in ipairs(beam.elements) do
      if element.from <= s then
        points, weights = element.points, quadrature.shapes(element.gauss, 2
          * (s - element.from) / (element.to - element.from) - 1)
      end
    end
  end)
  return function(_, _, _, _, _, _, strains, rates)
    local sum = 0
    for g, point in ipairs(points) do
      sum = sum + weights[g] * select(2, point.strain.read(strains, rates))[row] / point.length
    end
    return sum
  end
end

-- These two are outputs, in the section's own axes, at s from 0 to 1.
function Beam:force(component, s)
  self.mechanism:check_component("force", component)
  return section_output(self, "force", component, s)
end

function Beam:moment(component, s)
  local in_space = self.mechanism.space.dimension == 3
  if in_space then self.mechanism:check_component("moment", component) end
  return section_output(self, "moment", in_space and 3 + component or 3, s)
end

return beams
