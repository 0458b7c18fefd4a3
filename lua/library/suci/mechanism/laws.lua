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
    for _, value in ipairs(p.is_point and {} or space.rotation_gaps(u, p)) do g[#g + 1] = value end
    if p.driven_slide then g[#g + 1] = dot(gap, turn(u, 0, p.axis)) - u[2 * width + 1] end
    return g
  end

  -- The last DOF is the joint's coordinate.
  function laws.coordinate(u, p)
    if p.slides then return dot(laws.gap(u, p), turn(u, 0, p.axis)) - u[2 * width + 1] end
    return space.turn_gap(u, p)
  end

  -- How far b has moved and turned against a, in a's axes.
  function laws.offsets(u, p)
    local offsets, gap = {}, laws.gap(u, p)
    for k = 1, #gap do offsets[k] = dot(gap, turn(u, 0, space.axes[k])) end
    for _, angle in ipairs(p.turns and space.relative_turn(u, p.free_axis) or p.no_turn) do
      offsets[#offsets + 1] = angle
    end
    return offsets
  end

  -- R for a force at the end of an arm, or for a moment. A signal's DOFs follow the body's.
  function laws.load(v, u, p, _, t)
    local R, size = {}, -(p.signal and p.signal.value(v, u, width, t) or p.size(t))
    local force = p.force and (p.follows and turn(u, 0, p.force) or p.force)
    for k = 1, space.dimension do R[k] = force and size * force[k] or 0 end
    local moment = force and space.moment_of(turn(u, 0, p.arm), force) or p.follows and turn(u, 0, p.moment) or p.moment
    for _, share in ipairs(space.moment_forces(u, 0, moment)) do R[#R + 1] = size * share end
    for k = width + 1, #u do R[k] = 0 end
    return R
  end

  return laws
end
