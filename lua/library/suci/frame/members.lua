-- The members of a frame. Each deformation is a sum of DOFs times weights, as a table from DOF to weight.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local cross, scale = vector.cross, vector.scale

local Member = {}
Member.__index = Member

local function value_of(row, u)
  local sum = 0
  for k, dof in ipairs(row.dofs) do sum = sum + row.weights[k] * u[dof] end
  return sum
end

local function add_term(row, dof, weight)
  if weight ~= 0 then row.dofs[#row.dofs + 1], row.weights[#row.weights + 1] = dof, weight end
  return row
end

local function new_row() return { dofs = {}, weights = {} } end

-- Adds a node's shift along a direction, or its turn about it.
local function add_shift(row, node, direction, factor)
  for k = 1, #node.at do add_term(row, node.dofs[k], factor * direction[k]) end
  return row
end

local function add_turn(row, node, axis, factor)
  for k = #node.at + 1, #node.dofs do add_term(row, node.dofs[k], factor * axis[k - #node.dofs + 3]) end
  return row
end

local function add_square(K, first, second, stiffness)
  for i, row in ipairs(first.dofs) do
    for j, column in ipairs(second.dofs) do K:add(row, column, stiffness * first.weights[i] * second.weights[j]) end
  end
end

-- The axial force acts along the chord that has swayed. u lists the shifts of a, and then those of b.
local function p_delta(_, u, p)
  local size, gap = #p.axis, {}
  for k = 1, size do gap[k] = u[size + k] - u[k] end
  local stretch, R = vector.dot(gap, p.axis), {}
  for k = 1, size do
    R[size + k] = p.factor * stretch * (gap[k] - stretch * p.axis[k])
    R[k] = -R[size + k]
  end
  return R
end

-- A hinge's turn is a DOF of its own, which adds to the node's.
local function add_hinge(member, row, given)
  if given == nil then return nil end
  if given ~= "pin" and type(given) ~= "number" and (type(given) ~= "table" or type(given[1]) ~= "function") then
    checks.fail 'member: a hinge must be "pin", a stiffness, or a material in braces: { materials.bilinear { … } }'
  end
  local hinge = { dof = member.frame:new_dof(0), parts = {} }
  add_term(row, hinge.dof, -1)
  member.frame:later(function(model)
    model:name(hinge.dof, "a hinge of " .. member.name)
    if given == "pin" then return end
    hinge.parts[1] = model:spring(suci.ground, hinge.dof, table.unpack(type(given) == "table" and given or { given }))
    model:undamped(hinge.parts[1])
  end)
  return hinge
end

-- Bending about one axis of the section, with its sway across that.
local function add_bending(member, axis, EI, given)
  local across, bending = cross(axis, member.axes[1]), { stiffness = EI / member.length }
  for _, side in ipairs { "a", "b" } do
    bending[side] = add_turn(new_row(), member[side], axis, 1)
    add_shift(add_shift(bending[side], member.b, across, -1 / member.length), member.a, across, 1 / member.length)
    bending["hinge_" .. side] = add_hinge(member, bending[side], given["hinge_" .. side])
  end
  bending.across = across
  return bending
end

local function axes_of(along, up)
  local x = vector.unit(vector.in_space(along))
  up = up or (math.abs(x[3]) > 0.9998 and { 0, 1, 0 } or { 0, 0, 1 })
  if vector.length(cross(up, x)) < 1e-6 then checks.fail "member: up must not lie along the member" end
  local y = vector.unit(cross(up, x))
  return { x, y, cross(x, y) }
end

function Member.new(frame, a, b, given)
  local in_space = #a.at == 3
  given = checks.keys("member", given, { EA = "positive", EI = in_space and "any" or "positive", mass = "size?",
    GJ = in_space and "positive?" or nil, up = in_space and "direction?" or nil, p_delta = "flag?", hinge_a = "any?",
    hinge_b = "any?" }, 3)
  local along = checks.value("member: b - a", vector.subtract(b.at, a.at), "direction", #a.at)
  local EI = type(given.EI) == "table" and given.EI or { given.EI, given.EI }
  for k = 1, 2 do checks.value("member: EI", EI[k], "positive") end
  local member = setmetatable({ frame = frame, a = a, b = b, length = vector.length(along), bendings = {},
    axes = axes_of(along, given.up), name = "the member at " .. suci.where() }, Member)
  local x = member.axes[1]
  member.stretch, member.stiffness = add_shift(add_shift(new_row(), b, x, 1), a, x, -1), given.EA / member.length
  member.twist = add_turn(add_turn(new_row(), b, x, 1), a, x, -1)
  member.twist_stiffness = (given.GJ or math.min(EI[1], EI[2])) / member.length
  for k = in_space and 2 or 3, 3 do member.bendings[k] = add_bending(member, member.axes[k], EI[k - 1], given) end
  for _, node in ipairs { a, b } do frame:add_mass(node, (given.mass or 0) * member.length / 2) end
  if not given.p_delta then return member end
  member.dofs = table.move(b.dofs, 1, #along, #along + 1, { table.unpack(a.dofs, 1, #along) })
  member.p_delta = { axis = vector.unit(along), factor = member.stiffness / member.length }
  frame:later(function(model) model:element(member.dofs, p_delta, member.p_delta) end)
  return member
end

function Member:add_stiffness(K)
  add_square(K, self.stretch, self.stretch, self.stiffness)
  add_square(K, self.twist, self.twist, self.twist_stiffness)
  for k = 2, 3 do
    local own = self.bendings[k]
    for _, term in ipairs(own and { { "a", "a", 4 }, { "a", "b", 2 }, { "b", "a", 2 }, { "b", "b", 4 } } or {}) do
      add_square(K, own[term[1]], own[term[2]], term[3] * own.stiffness)
    end
  end
end

local function end_moment(bending, side, u)
  local other = side == "a" and "b" or "a"
  return bending.stiffness * (4 * value_of(bending[side], u) + 2 * value_of(bending[other], u))
end

-- The force with which node b holds the member, in global axes.
function Member:end_force(u)
  local force = scale(self.axes[1], self.stiffness * value_of(self.stretch, u))
  for k = 2, 3 do
    local own = self.bendings[k]
    if own then
      force = vector.add(force, own.across, -(end_moment(own, "a", u) + end_moment(own, "b", u)) / self.length)
    end
  end
  if not self.p_delta then return force end
  local shifts = {}
  for k, dof in ipairs(self.dofs) do shifts[k] = u[dof] end
  return vector.add({ table.unpack(p_delta(nil, shifts, self.p_delta), #self.dofs // 2 + 1) }, force)
end

local function bending_of(member, what, side, axis)
  if side ~= "a" and side ~= "b" then checks.fail(what .. ': the end must be "a" or "b"') end
  return member.bendings[axis or 3] or checks.fail(what .. ": the axis must be 3, or in space 2")
end

-- These are outputs. The force is along the member's own axes, so that component 1 is the tension.
function Member:force(component)
  local axis = self.axes[component or 1] or checks.fail "force: the component must be 1, 2 or 3"
  return function(_, u) return vector.dot(self:end_force(u), axis) end
end

function Member:moment(side, axis)
  local bending = bending_of(self, "moment", side, axis)
  return function(_, u) return end_moment(bending, side, u) end
end

function Member:hinge(side, axis)
  local hinge = bending_of(self, "hinge", side, axis)["hinge_" .. side]
  return hinge or checks.fail("hinge: the member has none at its end " .. side)
end

return Member
