-- Bodies in a plane. Each has the DOFs x and y of its centre, and the angle by which it has turned.
-- The functions take a list u in which the body's DOFs follow the place `at`.
local vector = require "suci.mechanism.vector"

local planar = { name = "planar", dimension = 2, width = 3, axes = { { 1, 0 }, { 0, 1 } } }

-- Where a vector that is fixed in the body points now.
function planar.turn(u, at, x)
  local cos, sin = math.cos(u[at + 3]), math.sin(u[at + 3])
  return { cos * x[1] - sin * x[2], sin * x[1] + cos * x[2] }
end

function planar.spin(v, _, at) return v[at + 3] end

function planar.swirl(spin, arm) return { -spin * arm[2], spin * arm[1] } end

function planar.moment_of(arm, force) return arm[1] * force[2] - arm[2] * force[1] end

-- What a moment does to the DOFs of rotation.
function planar.moment_forces(_, _, moment) return { moment } end

function planar.rotation_rates(spin) return { spin } end

function planar.normals(axis) return { { -axis[2], axis[1] } } end

function planar.bar_inertia(mass, along, width) return mass * (vector.dot(along, along) + width ^ 2) / 12 end

-- The angle has its own mass.
function planar.add_inertia() end

-- By how much the turn of b against a exceeds the last DOF.
function planar.turn_gap(u) return u[6] - u[3] - u[7] end

function planar.relative_turn(u) return { u[6] - u[3] } end

-- Turns body b a little further.
function planar.twist(u, _, angle) u[6] = u[6] + angle end

function planar.relative_spin(v) return v[6] - v[3] end

-- The conditions on the rotation of b against a, whose DOFs come first in u.
function planar.rotation_gaps(u, joint)
  if joint.driven_turn then return { planar.turn_gap(u) } end
  return joint.locked and { u[6] - u[3] } or {}
end

function planar.project(point) return point end

return planar
