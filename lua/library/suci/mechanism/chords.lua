-- The planar beam of two-node elements, which a checkpoint of release 1.1 or 1.2 needs in order to be resumed.
local planar = require "suci.mechanism.planar"
local vector = require "suci.mechanism.vector"

-- An element lies along its chord, turned by the mean of its nodes' angles.
local function strains(u, p)
  local chord, turned = { u[4] - u[1], u[5] - u[2] }, { 0, 0, (u[3] + u[6]) / 2 }
  return { vector.dot(chord, planar.turn(turned, 0, p.axis)) - p.length,
    vector.dot(chord, planar.turn(turned, 0, p.normal)), u[6] - u[3] }
end

return function(mechanism, given)
  local count, along, nodes = given.elements, vector.subtract(given.to, given.from), {}
  local axis, length = vector.unit(along), vector.length(along) / count
  for k = 0, count do
    local share = (k == 0 or k == count) and length / 2 or length
    nodes[k + 1] = mechanism:add_body(given.rhoA * share, vector.add(given.from, along, k / count), given.rhoI * share,
      given)
    nodes[k + 1].s, nodes[k + 1].length = k / count, share
  end
  local p = { axis = axis, normal = planar.normals(axis)[1], length = length }
  local stiffness = { given.EA / length, 1 / (length / given.GA + length ^ 3 / (12 * given.EI)), given.EI / length }
  mechanism:later(function(model)
    for k = 1, count do
      model:strain(table.move(nodes[k + 1].dofs, 1, 3, 4, { table.unpack(nodes[k].dofs) }), strains, stiffness, p)
    end
  end)
  return nodes
end
