-- Geometrically exact beams. The nodes are bodies, at the Lobatto points of each element and with their share of the
-- inertia. The strains are taken at the Gauss points, one fewer, so that nothing locks.
local checks = require "suci.checks"
local laws = require "suci.mechanism.beam_laws"
local quadrature = require "suci.mechanism.quadrature"
local sections = require "suci.mechanism.sections"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local add, dot, scale = vector.add, vector.dot, vector.scale

local DEFAULT_ORDER, HIGHEST_ORDER = 4, 13

local beams, Beam = {}, {}
Beam.__index = Beam

local function add_node(beam, s, length, mass, place, inertia, given)
  local node = beam.mechanism:add_body(mass, place, inertia, given, ("node %d of %s"):format(#beam + 1, beam.name))
  node.is_node, node.follows_last, node.s, node.length = true, #beam > 0, s, length
  beam[#beam + 1] = node
  return node
end

local function dofs_of(beam, first, count)
  local dofs = {}
  for k = first, first + count - 1 do table.move(beam[k].dofs, 1, #beam[k].dofs, #dofs + 1, dofs) end
  return dofs
end

local function straight(given)
  checks.value("beam: to - from", vector.subtract(given.to, given.from), "direction", #given.to)
  return function(s) return add(given.from, vector.subtract(given.to, given.from), s) end
end

-- The planar form with two nodes an element.
local function add_chords(beam, given)
  local count, along, curve = given.elements, vector.subtract(given.to, given.from), straight(given)
  local axis, length = vector.unit(along), vector.length(along) / count
  for k = 0, count do
    local share = (k == 0 or k == count) and length / 2 or length
    add_node(beam, k / count, share, given.rhoA * share, curve(k / count), given.rhoI * share, given)
  end
  local p = { axis = axis, normal = beam.mechanism.space.normals(axis)[1], length = length }
  -- The bending within an element counts as shear, which makes it exact under end loads.
  local shear = 1 / (length / given.GA + length ^ 3 / (12 * given.EI))
  local stiffness = { given.EA / length, shear, given.EI / length }
  beam.mechanism:later(function(model)
    for k = 1, count do
      beam.parts[k] = model:strain(dofs_of(beam, k, 2), laws.chord, stiffness, p, nil, beam.name)
    end
  end)
end

-- `form` has the curve, the axes for a tangent, the stiffness, and the way to add a node.
local function add_elements(beam, given, form)
  local count, order = given.elements or 1, given.order or DEFAULT_ORDER
  if order > HIGHEST_ORDER then checks.fail("beam: the order must be at most " .. HIGHEST_ORDER) end
  local lobatto, gauss = quadrature.rules(order)
  local function s_of(element, x) return (element - 1 + (x + 1) / 2) / count end
  local places, lengths, tangents = {}, {}, {}
  local function tangent_at(element, x)
    local first, shapes, slopes = (element - 1) * order, quadrature.shapes(lobatto, x)
    local tangent = beam.mechanism.origin
    for i = 2, #slopes do tangent = add(tangent, vector.subtract(places[first + i], places[first + 1]), slopes[i]) end
    if vector.length(tangent) == 0 then checks.fail "beam: its curve stands still" end
    return tangent, vector.length(tangent), shapes, slopes
  end
  for element = 1, count do
    local first = (element - 1) * order
    for i, x in ipairs(lobatto) do places[first + i] = form.curve(s_of(element, x)) end
    for i, x in ipairs(lobatto) do
      local tangent, stretch = tangent_at(element, x)
      lengths[first + i], tangents[first + i] = (lengths[first + i] or 0) + lobatto.weights[i] * stretch, tangent
    end
  end
  for k, place in ipairs(places) do
    local s = s_of((k - 1) // order + 1, lobatto[(k - 1) % order + 1])
    form.add_node(s, lengths[k], place, form.axes(vector.unit(tangents[k]), s))
  end
  beam.gauss, beam.points = gauss, {}
  for element = 1, count do
    for g, x in ipairs(gauss) do
      local s, tangent, stretch, shapes, slopes = s_of(element, x), tangent_at(element, x)
      local point, stiffness = { length = gauss.weights[g] * stretch }, form.stiffness(s)
      local p = { shapes = shapes, slopes = scale(slopes, 1 / stretch), axes = form.axes(vector.unit(tangent), s) }
      stiffness = sections.mix(point.length, stiffness, 0, stiffness)
      stiffness.damping, beam.points[#beam.points + 1] = given.damping, point
      beam.mechanism:later(function(model)
        local dofs = dofs_of(beam, (element - 1) * order + 1, order + 1)
        point.strain = model:strain(dofs, form.law, stiffness, p, nil, beam.name)
        table.insert(beam.parts, point.strain)
      end)
    end
  end
end

local function planar_form(beam, given)
  return { law = laws.planar, curve = straight(given),
    axes = function(x) return { x, { -x[2], x[1] } } end,
    stiffness = function() return { given.EA, given.GA, given.EI } end,
    add_node = function(s, length, place)
      add_node(beam, s, length, given.rhoA * length, place, given.rhoI * length, given)
    end }
end

local function in_global_axes(axes, own)
  return add(add(scale(axes[1], own[1]), axes[2], own[2]), axes[3], own[3])
end

local function add_offset(mechanism, node, mass, moment)
  local p = { moment = moment, spin = mechanism.spin }
  mechanism:later(function(model) model:kinetic_energy(node.dofs, laws.offset_energy, p) end)
  -- The weight acts at the centre of mass.
  node.weighs_itself = true
  for _, part in ipairs(mechanism.gravities) do
    mechanism:force(node, add(node.centre, moment, 1 / mass), scale(part.vector, mass), part.signal)
  end
end

local function lies_along(axis, x) return vector.length(vector.cross(x, axis)) < 1e-6 * vector.length(x) end

local function spatial_form(beam, given)
  if (given.curve ~= nil) == (given.from ~= nil) or (given.from ~= nil) ~= (given.to ~= nil) then
    checks.fail "beam: give either from and to, or a curve"
  end
  local curve, up = given.curve or straight(given), given.up
  local stiffness, inertia, twist = sections.of(given)
  local form = { law = laws.spatial, stiffness = stiffness }
  function form.curve(s) return checks.value("beam: a point of the curve", curve(s), "point", 3) end
  function form.axes(x, s)
    up = up or (lies_along(x, { 0, 0, 1 }) and { 0, 1, 0 } or { 0, 0, 1 })
    if lies_along(x, up) then checks.fail "beam: up must not lie along the beam; give another direction" end
    local y, angle = vector.unit(vector.cross(up, x)), twist(s)
    y = add(scale(y, math.cos(angle)), vector.cross(x, y), math.sin(angle))
    return { x, y, vector.cross(x, y) }
  end
  function form.add_node(s, length, place, axes)
    local mass, moment, own = sections.split_inertia(inertia(s))
    local tensor = {}
    for i = 1, 3 do
      local row = { axes[1][i], axes[2][i], axes[3][i] }
      tensor[i] = scale(in_global_axes(axes, { dot(own[1], row), dot(own[2], row), dot(own[3], row) }), length)
    end
    local fault = beam.mechanism.space.judge_inertia(tensor)
    if fault then checks.fail("beam: the inertia is impossible: " .. fault) end
    local node = add_node(beam, s, length, mass * length, place, tensor, given)
    if vector.length(moment) == 0 then return end
    add_offset(beam.mechanism, node, mass * length, scale(in_global_axes(axes, moment), length))
  end
  return form
end

-- Returns its nodes, as a list that has the methods below.
function beams:beam(given)
  local beam = setmetatable({ mechanism = self, parts = {}, name = "the beam at " .. suci.where() }, Beam)
  if self.space.dimension == 3 then
    self:check("beam", given, self.with_motion { from = "point?", to = "point?", curve = "function?", up = "direction?",
      elements = "count?", order = "count?", stiffness = "any?", inertia = "any?", twist = "any?", stations = "table?",
      damping = "size?" })
    add_elements(beam, given, spatial_form(beam, given))
  else
    self:check("beam", given, self.with_motion { from = "point", to = "point", elements = "count", order = "count?",
      EA = "size", GA = "size", EI = "size", rhoA = "size", rhoI = "size", damping = "size?" })
    if given.damping and not given.order then checks.fail "beam: in a plane, damping needs an order" end
    if given.order then add_elements(beam, given, planar_form(beam, given)) else add_chords(beam, given) end
  end
  self:show(function(u)
    local line = {}
    for k, node in ipairs(beam) do line[k] = node:place(u) end
    return line
  end)
  return beam
end

-- A force for each unit of length, or a function of s that gives one. The rest is as for m:force.
function Beam:load(force, size, options)
  for _, node in ipairs(self) do
    local own = checks.value("load", type(force) == "function" and force(node.s) or force, "point", #node.centre)
    self.mechanism:force(node, node.centre, scale(own, node.length), size, options)
  end
end

local function section_output(beam, what, row, s)
  if not beam.points then checks.fail(what .. ": in a plane, the section's forces need an order") end
  local order = #beam.gauss
  local along = checks.value(what .. ": the place", s or 0, "share") * #beam.points / order
  local element = math.min(math.floor(along), #beam.points // order - 1)
  local weights = quadrature.shapes(beam.gauss, 2 * (along - element) - 1)
  return function(_, _, _, _, _, _, strains, rates)
    local sum = 0
    for g, weight in ipairs(weights) do
      local point = beam.points[element * order + g]
      sum = sum + weight * select(2, point.strain.read(strains, rates))[row] / point.length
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
