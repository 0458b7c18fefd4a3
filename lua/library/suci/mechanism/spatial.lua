-- Bodies in space. Each has the DOFs x, y and z of its centre, and a unit quaternion, so that no
-- orientation is singular. Its scalar part is stored less 1, which makes the ground all zeros.
-- The functions take a list u in which the body's DOFs follow the place `at`.
local vector = require "suci.mechanism.vector"
local add, cross, dot, scale = vector.add, vector.cross, vector.dot, vector.scale

local spatial = { name = "spatial", dimension = 3, width = 7, axes = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } }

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

-- In the body's own axes, where u starts with its quaternion. `frame_spin` is the ground's, if that turns.
function spatial.own_spin(v, u, frame_spin)
  local spin = angular_velocity(v, u, -3, -1)
  return frame_spin and add(spin, spatial.turn({ u[1], -u[2], -u[3], -u[4] }, -3, frame_spin)) or spin
end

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

local function rotation_energy(v, u, p)
  local spin, tensor = spatial.own_spin(v, u, p.frame_spin), p.tensor
  return dot(spin, { dot(tensor[1], spin), dot(tensor[2], spin), dot(tensor[3], spin) }) / 2
end

local function excess_length(u) return u[1] * (2 + u[1]) + u[2] ^ 2 + u[3] ^ 2 + u[4] ^ 2 end

-- Of a symmetric tensor, in rising order.
local function principal_moments(T)
  local mean = (T[1][1] + T[2][2] + T[3][3]) / 3
  local B = {}
  for i = 1, 3 do B[i] = add(T[i], spatial.axes[i], -mean) end
  local spread = math.sqrt((dot(B[1], B[1]) + dot(B[2], B[2]) + dot(B[3], B[3])) / 6)
  local cosine = spread > 0 and dot(B[1], cross(B[2], B[3])) / (2 * spread ^ 3) or 0
  local angle = math.acos(math.max(-1, math.min(1, cosine))) / 3
  local function moment(third) return mean + 2 * spread * math.cos(angle + third * 2 * math.pi / 3) end
  return moment(1), moment(2), moment(0)
end

-- What is wrong with a tensor, and what is only unlike any real body.
function spatial.judge_inertia(T)
  local size = T[1][1] + T[2][2] + T[3][3]
  for i = 1, 3 do
    if math.abs(T[i][i % 3 + 1] - T[i % 3 + 1][i]) > 1e-4 * math.abs(size) then return "it must be symmetric" end
  end
  local least, middle, most = principal_moments(T)
  local moments = ("its principal moments are %.4g, %.4g and %.4g"):format(least, middle, most)
  if least < -1e-6 * most or most < 0 then return moments .. ", and none can be negative" end
  return nil, least + middle < 0.98 * most and moments .. ", but in a real body none exceeds the other two together"
end

-- A slender rod's turn about its own axis is of no account, but must be decided.
local SLENDERNESS = 2e-8

local function decided(tensor)
  local least, _, most = principal_moments(tensor)
  if least >= SLENDERNESS * most then return tensor end
  local raised = {}
  for i = 1, 3 do raised[i] = add(tensor[i], spatial.axes[i], SLENDERNESS * most - math.min(least, 0)) end
  return raised
end

function spatial.add_inertia(later, body)
  local dofs = { table.unpack(body.dofs, 4) }
  later(function(model)
    model:name(dofs, body.name, { quaternion = true })
    if not body.is_massless then
      model:kinetic_energy(dofs, rotation_energy, { tensor = decided(body.inertia), frame_spin = body.mechanism.spin })
    end
    model:constraint(dofs, excess_length, nil, "the orientation of " .. body.name)
  end)
end

local function meet(u, in_a, in_b) return dot(spatial.turn(u, 0, in_a), spatial.turn(u, 7, in_b)) end

-- By how much the turn of b against a exceeds the last DOF. Its sine would also vanish half a turn away.
function spatial.turn_gap(u, joint)
  local first, second = joint.normals[1], joint.normals[2]
  local x, y, cos, sin = meet(u, first, first), meet(u, second, first), math.cos(u[15]), math.sin(u[15])
  return math.atan(y * cos - x * sin, x * cos + y * sin)
end

-- The quaternion of b against a, in a's axes.
function spatial.relative_quaternion(u)
  local wa, qa = parts(u, 0)
  local wb, qb = parts(u, 7)
  return (1 + wa) * (1 + wb) + dot(qa, qb), add(add(scale(qb, 1 + wa), qa, -1 - wb), cross(qa, qb), -1)
end

-- g atan|g| / |g|, smooth at 0. Each halving of the angle takes a square root, and then a short series does.
local function arctangent(g)
  local square, factor = dot(g, g), 1
  for _ = 1, 4 do
    local half = 1 / (1 + math.sqrt(1 + square))
    square, factor = square * half * half, 2 * factor * half
  end
  return scale(g, factor * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square / 9)))))
end

-- Of b against a, in a's axes: the axis times the angle. About a free axis b may spin on, and only its tilt counts.
function spatial.relative_turn(u, free_axis)
  local w, q = spatial.relative_quaternion(u)
  if not free_axis then return scale(arctangent(scale(q, 1 / (1 + w))), 4) end
  local tilted = spatial.turn({ w - 1, q[1], q[2], q[3] }, -3, free_axis)
  return scale(arctangent(scale(cross(free_axis, tilted), 1 / (1 + dot(free_axis, tilted)))), 2)
end

-- By how much b's spin about that axis exceeds the last DOF.
function spatial.twist_gap(u, p)
  local w, q = spatial.relative_quaternion(u)
  local along, cos, sin = dot(q, p.free_axis), math.cos(u[15] / 2), math.sin(u[15] / 2)
  return 2 * math.atan(along * cos - w * sin, w * cos + along * sin)
end

-- Turns body b a little further, about a global axis.
function spatial.twist(u, axis, angle)
  local w, q = parts(u, 7)
  local cos, half = math.cos(angle / 2), scale(spatial.axes[axis], math.sin(angle / 2))
  u[11] = cos * (1 + w) - dot(half, q) - 1
  table.move(add(add(scale(q, cos), half, 1 + w), cross(half, q)), 1, 3, 12, u)
end

-- At the start.
function spatial.relative_spin(v, axis)
  return 2 * dot(axis, { v[12] - v[5], v[13] - v[6], v[14] - v[7] })
end

-- The conditions on the rotation of b against a, whose DOFs come first in u.
function spatial.rotation_gaps(u, joint)
  local gaps = {}
  if joint.crossed then gaps[1] = meet(u, joint.crossed[1], joint.crossed[2]) end
  if not joint.axis then return gaps end
  local first, second = joint.normals[1], joint.normals[2]
  local turned = joint.locked and meet(u, second, first) or joint.driven_turn and spatial.turn_gap(u, joint)
  return { meet(u, first, joint.axis), meet(u, second, joint.axis), turned or nil }
end

-- A slanted view, with the axis of gravity upright.
function spatial.project(point, gravity)
  local x, y, z = point[1], point[2], point[3]
  if math.abs(gravity[2]) > math.abs(gravity[3]) then y, z = -z, y end
  return { 0.9 * x + 0.44 * y, 0.93 * z + 0.33 * y - 0.16 * x }
end

return spatial
