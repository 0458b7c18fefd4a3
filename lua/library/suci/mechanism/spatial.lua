-- Bodies in space. Each has the DOFs x, y and z of its centre, and a unit quaternion, so that no
-- orientation is singular. Its scalar part is stored less 1, which makes the ground all zeros.
-- The functions take a list u in which the body's DOFs follow the place `at`.
local vector = require "suci.mechanism.vector"
local add, cross, dot, scale = vector.add, vector.cross, vector.dot, vector.scale

local spatial = { name = "spatial", dimension = 3, width = 7 }

local function parts(u, at) return u[at + 4], { u[at + 5], u[at + 6], u[at + 7] } end

-- Where a vector that is fixed in the body points now.
function spatial.turn(u, at, x)
  local w, q = parts(u, at)
  local twice = scale(cross(q, x), 2)
  return add(add(x, twice, 1 + w), cross(q, twice))
end

-- The angular velocity: in the global axes for a side of 1, and in the body's for -1.
local function angular_velocity(v, u, at, side)
  local w, q = parts(u, at)
  local w_rate, q_rate = parts(v, at)
  return scale(add(add(scale(q_rate, 1 + w), q, -w_rate), cross(q, q_rate), side), 2)
end

function spatial.spin(v, u, at) return angular_velocity(v, u, at, 1) end

spatial.swirl, spatial.moment_of = cross, cross

-- What a moment does to the DOFs of rotation.
function spatial.moment_forces(u, at, moment)
  local w, q = parts(u, at)
  return scale({ -dot(q, moment), table.unpack(add(cross(moment, q), moment, 1 + w)) }, 2)
end

function spatial.rotation_rates(spin) return { 0, spin[1] / 2, spin[2] / 2, spin[3] / 2 } end

function spatial.normals(axis)
  local first = vector.unit(cross(axis, math.abs(axis[1]) < 0.7 and { 1, 0, 0 } or { 0, 1, 0 }))
  return { first, cross(axis, first) }
end

-- Of a box with a square section.
function spatial.bar_inertia(mass, along, width)
  local axis, across = vector.unit(along), mass * (dot(along, along) + width ^ 2) / 12
  local tensor = {}
  for i = 1, 3 do
    tensor[i] = scale(axis, (mass * width ^ 2 / 6 - across) * axis[i])
    tensor[i][i] = tensor[i][i] + across
  end
  return tensor
end

local function rotation_energy(v, u, tensor)
  local spin = angular_velocity(v, u, -3, -1)
  return dot(spin, { dot(tensor[1], spin), dot(tensor[2], spin), dot(tensor[3], spin) }) / 2
end

local function excess_length(u) return u[1] * (2 + u[1]) + u[2] ^ 2 + u[3] ^ 2 + u[4] ^ 2 end

function spatial.add_inertia(later, body)
  local dofs = { table.unpack(body.dofs, 4) }
  later(function(model)
    model:kinetic_energy(dofs, rotation_energy, body.inertia)
    model:constraint(dofs, excess_length, nil, "the orientation of the body at " .. body.where)
  end)
end

-- The conditions on the rotation of b against a, whose DOFs come first in u.
function spatial.rotation_gaps(u, joint)
  local gaps = {}
  local function meet(in_a, in_b) return dot(spatial.turn(u, 0, in_a), spatial.turn(u, 7, in_b)) end
  if joint.crossed then gaps[1] = meet(joint.crossed[1], joint.crossed[2]) end
  if not joint.axis then return gaps end
  local first, second = joint.normals[1], joint.normals[2]
  if joint.locked then return { meet(first, joint.axis), meet(second, joint.axis), meet(second, first) } end
  local turned = joint.driven_turn and meet(second, first) * math.cos(u[15]) - meet(first, first) * math.sin(u[15])
  return { meet(first, joint.axis), meet(second, joint.axis), turned or nil }
end

-- A slanted view, with the axis of gravity upright.
function spatial.project(point, gravity)
  local x, y, z = point[1], point[2], point[3]
  if math.abs(gravity[2]) > math.abs(gravity[3]) then y, z = -z, y end
  return { 0.9 * x + 0.44 * y, 0.93 * z + 0.33 * y - 0.16 * x }
end

return spatial
