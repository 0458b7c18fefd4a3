-- A finite element part that moves freely: a floating frame at its centre of mass, and modes about that.
local checks = require "suci.checks"
local spatial = require "suci.mechanism.spatial"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local add, dot = vector.add, vector.dot

local flexible = {}

local DEFAULT_MODES = 6
-- Of the lowest frequency. The modes lack the stiffening by spin, which is about the square of this.
local MOST_SPIN = 0.2

local function form(left, matrix, right)
  local sum = 0
  for i, row in ipairs(matrix) do sum = sum + left[i] * dot(row, right) end
  return sum
end

-- What the deformation q adds to the frame's w' J w / 2. u lists the quaternion, and then q.
local function coupling_energy(v, u, p)
  local spin, q, rates = spatial.own_spin(v, u, p.frame_spin), { table.unpack(u, 5) }, { table.unpack(v, 5) }
  local energy = 0
  for k = 1, 3 do
    for l = k, 3 do
      local gain = form(q, p.second[k][l], q)
      for j, first in ipairs(p.first) do gain = gain + first[k][l] * q[j] end
      energy = energy + (k < l and 1 or 0.5) * spin[k] * spin[l] * gain
    end
    energy = energy + spin[k] * form(rates, p.coriolis[k], q)
  end
  return energy
end

-- u lists the DOFs of the floating frame, those of an interface's frame, and then q.
local function follows(u, p)
  local q, arm = { table.unpack(u, 15) }, {}
  local left = 1 - form(q, p.shortening, q)
  for k = 1, 3 do arm[k] = left * p.arm[k] + dot(p.shapes[k], q) end
  local g, turned, _, half_turn = {}, spatial.turn(u, 0, arm), spatial.relative_quaternion(u)
  for k = 1, 3 do g[k], g[3 + k] = u[7 + k] - u[k] - turned[k], 2 * half_turn[k] - dot(p.shapes[3 + k], q) end
  return g
end

local function refuse_fast_spin(model, body, omega, name)
  local most, frame_spin = MOST_SPIN * omega, body.mechanism.spin or body.mechanism.origin
  local function excess(_, u, v)
    local spin = add(spatial.spin(v, u, body.dofs[1] - 1), frame_spin)
    return dot(spin, spin) - most * most
  end
  local function refuse()
    error(("%s spins at over %.4g rad/s, a fifth of its lowest frequency, where its modes lack their stiffening; "
      .. "use beams, or several parts"):format(name, most), 0)
  end
  if excess(0, body.mechanism.u0, body.mechanism.v0) > 0 then refuse() end
  model:event(excess, { name = "the spin of " .. name, action = refuse })
end

-- Gives the function of u that tells where the node is that started nearest to a point.
local function node_near(reduced, body, modal, point)
  local flat, first, least = reduced.points, 0, math.huge
  for at = 0, #flat - 3, 3 do
    local apart = vector.length(vector.subtract(point, { table.unpack(flat, at + 1, at + 3) }))
    if apart < least then first, least = at, apart end
  end
  return function(u)
    local deformed = { table.unpack(flat, first + 1, first + 3) }
    for j, dof in ipairs(modal) do
      local at = (j - 1) * #flat + first
      deformed = add(deformed, { table.unpack(reduced.shapes, at + 1, at + 3) }, u[dof])
    end
    return body:place(u, deformed)
  end
end

-- Returns a frame for each interface. The list also has the floating frame as `body`, and the `omegas`.
function flexible:flexible(given)
  if self.space.dimension < 3 then checks.fail "flexible needs a spatial mechanism" end
  self:check("flexible", given, self.with_motion { stiffness = "table", mass = "table", mesh = "any?", modes = "size?",
    interfaces = "table", damping = "size?" })
  local reduced = suci.reduce { stiffness = given.stiffness, mass = given.mass, mesh = given.mesh,
    modes = given.modes or DEFAULT_MODES, interfaces = given.interfaces }
  local name, modal = "the flexible part at " .. suci.where(), {}
  local motion = { velocity = given.velocity, spin = given.spin, about = given.spin
    and (given.about or reduced.centre) }
  local body = self:add_body(reduced.mass, reduced.centre, reduced.inertia, motion, name)
  for j = 1, #reduced.omegas do modal[j] = self:new_dof(1, 0, 0) end
  local function with_modes(dofs) return table.move(modal, 1, #modal, #dofs + 1, dofs) end
  self:later(function(model)
    model:name(modal, name)
    for j, omega in ipairs(reduced.omegas) do
      local k, c = omega * omega, 2 * (given.damping or 0) * omega
      model:spring(suci.ground, modal[j], c > 0 and function(q, rate) return k * q + c * rate end or k)
    end
    model:kinetic_energy(with_modes { table.unpack(body.dofs, 4) }, coupling_energy,
      { first = reduced.first, second = reduced.second, coriolis = reduced.coriolis, frame_spin = self.spin })
    refuse_fast_spin(model, body, reduced.omegas[1], name)
  end)
  table.insert(self.flexible_parts, { reduced = reduced, dofs = with_modes { table.unpack(body.dofs) } })
  local frames = { body = body, omegas = reduced.omegas, dofs = modal }
  for k, origin in ipairs(reduced.origins) do
    local frame = self:add_body(0, origin, reduced.inertia, motion, ("interface %d of %s"):format(k, name))
    frame.is_massless, frame.weight_in_contact, frames[k] = true, reduced.mass, frame
    local dofs = with_modes(table.move(frame.dofs, 1, 7, 8, { table.unpack(body.dofs) }))
    local p = { arm = body:arm(origin), shortening = reduced.shortening[k],
      shapes = { table.unpack(reduced.interfaces, 6 * k - 5, 6 * k) } }
    self:later(function(model) model:constraint(dofs, follows, p, frame.name) end)
    self:show(function(u) return { body:place(u), frame:place(u) } end)
  end
  function frames.node(_, point)
    return node_near(reduced, body, modal, checks.value("node: the point", point, "point", 3))
  end
  return frames
end

return flexible
