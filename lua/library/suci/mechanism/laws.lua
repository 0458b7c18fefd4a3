-- The measures and forces of a mechanism's parts, for a planar or a spatial `space`. In each, u lists
-- the DOFs of body a, then those of body b, and then that of a drive.
local vector = require "suci.mechanism.vector"
local dot, subtract = vector.dot, vector.subtract

return function(space)
  local laws, turn, width = {}, space.turn, space.width

  -- Where the point at the end of an arm from the centre is now.
  function laws.place(u, at, arm)
    return vector.add({ table.unpack(u, at + 1, at + space.dimension) }, turn(u, at, arm))
  end

  function laws.gap(u, p) return subtract(laws.place(u, width, p.b), laws.place(u, 0, p.a)) end

  function laws.stretch(u, p) return vector.length(laws.gap(u, p)) - p.length end

  function laws.joint(u, p)
    local g, gap = {}, laws.gap(u, p)
    for k = 1, p.slides and #p.normals or #gap do g[k] = p.slides and dot(gap, turn(u, 0, p.normals[k])) or gap[k] end
    for _, value in ipairs(space.rotation_gaps(u, p)) do g[#g + 1] = value end
    if p.driven_slide then g[#g + 1] = dot(gap, turn(u, 0, p.axis)) - u[2 * width + 1] end
    return g
  end

  -- R for a force at the end of an arm, or for a moment, whose size is a function of time.
  function laws.load(_, u, p, _, t)
    local R, size = {}, -p.size(t)
    for k = 1, space.dimension do R[k] = p.force and size * p.force[k] or 0 end
    local moment = p.moment or space.moment_of(turn(u, 0, p.arm), p.force)
    for _, share in ipairs(space.moment_forces(u, 0, moment)) do R[#R + 1] = size * share end
    return R
  end

  -- A beam's element lies along its chord, turned by the mean of its nodes' angles.
  local function chord_along(u, direction)
    return dot({ u[4] - u[1], u[5] - u[2] }, turn({ 0, 0, (u[3] + u[6]) / 2 }, 0, direction))
  end
  function laws.elongation(u, p) return chord_along(u, p.axis) - p.length end
  function laws.shear(u, p) return chord_along(u, p.normal) end
  function laws.bend(u) return u[6] - u[3] end

  return laws
end
