-- The measures of geometrically exact beams. u lists the DOFs of an element's nodes, and p has the shape functions
-- and their slopes at one point.
local planar, spatial = require "suci.mechanism.planar", require "suci.mechanism.spatial"
local vector = require "suci.mechanism.vector"
local add, cross, dot, scale = vector.add, vector.cross, vector.dot, vector.scale

local laws = {}

local function interpolate(u, shapes, width, first, last)
  local values = {}
  for k = first, last do
    local sum = shapes[1] * u[k]
    for node = 2, #shapes do sum = sum + shapes[node] * u[(node - 1) * width + k] end
    values[k - first + 1] = sum
  end
  return values
end

-- From the first node, so that a distant origin costs no digits.
local function tangent_of(u, slopes, width, dimension)
  local tangent = {}
  for k = 1, dimension do
    tangent[k] = 0
    for node = 2, #slopes do tangent[k] = tangent[k] + slopes[node] * (u[(node - 1) * width + k] - u[k]) end
  end
  return tangent
end

-- Stretch, two shears, twist and two bends. The quaternion is interpolated and not normalized, which is objective.
function laws.spatial(u, p)
  local P, slope = interpolate(u, p.shapes, 7, 4, 7), interpolate(u, p.slopes, 7, 4, 7)
  local w, q, q_slope = 1 + P[1], { P[2], P[3], P[4] }, { slope[2], slope[3], slope[4] }
  local factor, tangent = 2 / (w * w + dot(q, q)), tangent_of(u, p.slopes, 7, 3)
  local across = cross(q, tangent)
  local turned_back = add(tangent, add(cross(q, across), across, -w), factor)
  local bend = scale(add(add(scale(q_slope, w), q, -slope[1]), cross(q, q_slope), -1), factor)
  local x, y, z = p.axes[1], p.axes[2], p.axes[3]
  return { dot(x, turned_back) - 1, dot(y, turned_back), dot(z, turned_back), dot(x, bend), dot(y, bend), dot(z, bend) }
end

-- The kinetic energy that a centre of mass off the axis adds.
function laws.offset_energy(v, u, p)
  local spin = spatial.spin(v, u, 0)
  if p.spin then spin, v = add(spin, p.spin), add(cross(p.spin, u), v) end
  return dot(cross(spin, spatial.turn(u, 0, p.moment)), v)
end

-- Stretch, shear and bend.
function laws.planar(u, p)
  local turned, tangent = { 0, 0, interpolate(u, p.shapes, 3, 3, 3)[1] }, tangent_of(u, p.slopes, 3, 2)
  return { dot(tangent, planar.turn(turned, 0, p.axes[1])) - 1, dot(tangent, planar.turn(turned, 0, p.axes[2])),
    interpolate(u, p.slopes, 3, 3, 3)[1] }
end

return laws
