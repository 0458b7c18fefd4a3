-- What makes a mechanism a rotor: a ground that turns steadily about the origin, or bodies that spin.
local vector = require "suci.mechanism.vector"
local add, cross, dot, in_space, scale = vector.add, vector.cross, vector.dot, vector.in_space, vector.scale

local rotor = {}

-- Gravity stands still in space. In the frame it is a sum of vectors, each times a function of time or constant.
function rotor.gravities(gravity, spin)
  local parts = {}
  local function keep(x, signal)
    if vector.length(x) > 1e-14 * vector.length(gravity) then
      parts[#parts + 1] = { vector = { table.unpack(x, 1, #gravity) }, signal = signal }
    end
  end
  if not spin then
    keep(gravity)
    return parts
  end
  local g, axis, speed = in_space(gravity), vector.unit(in_space(spin)), vector.length(in_space(spin))
  keep(scale(axis, dot(axis, g)))
  keep(add(g, axis, -dot(axis, g)), function(t) return math.cos(speed * t) end)
  keep(cross(g, axis), function(t) return math.sin(speed * t) end)
  return parts
end

-- m |v + spin x r|^2 / 2, less the m v^2 / 2 that the model has already.
local function frame_energy(v, u, p)
  local carried = p.swirl(p.spin, u)
  return p.mass * dot(carried, add(v, carried, 0.5))
end

-- Whether the bodies all spin alike, and some of them circle the axis.
local function orbits(bodies)
  local first, circles = bodies[1], false
  for _, body in ipairs(bodies) do
    if not body.first_spin then return false end
    if vector.length(vector.subtract(in_space(body.first_spin), in_space(first.first_spin))) > 0 then return false end
    local across = cross(in_space(body.first_spin), in_space(vector.subtract(body.centre, first.centre)))
    local faster = in_space(vector.subtract(body.first_velocity, first.first_velocity))
    if vector.length(vector.subtract(faster, across)) > 1e-9 * vector.length(across) then return false end
    circles = circles or vector.length(across) > 0
  end
  return circles
end

function rotor.declare(mechanism, model)
  local axis, motions, size = in_space(mechanism.spin or 0), {}, mechanism.space.dimension
  local function note(dofs, weight)
    table.move({ dofs[1], dofs[2], dofs[3] or 0, weight }, 1, 4, #motions + 1, motions)
  end
  for _, body in ipairs(mechanism.bodies) do
    local centre = { table.unpack(body.dofs, 1, size) }
    note(centre, body.mass)
    -- A quaternion's vector is half of the tilt.
    if size == 3 and body.inertia then
      note({ table.unpack(body.dofs, 5) }, 4 / 3 * (body.inertia[1][1] + body.inertia[2][2] + body.inertia[3][3]))
    end
    if mechanism.spin then
      model:kinetic_energy(centre, frame_energy,
        { mass = body.mass, spin = mechanism.spin, swirl = mechanism.space.swirl })
    elseif body.first_spin then
      axis = add(axis, in_space(body.first_spin))
    end
  end
  if vector.length(axis) == 0 then return end
  model:rotor { axis = axis, motions = motions, turns = mechanism.spin ~= nil,
    orbits = not mechanism.spin and orbits(mechanism.bodies) }
end

return rotor
