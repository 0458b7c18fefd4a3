-- The springs and loads of a mechanism, as methods of it.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"

local forces = {}

function forces:spring(a, point_a, b, point_b, options)
  options = self:check("spring", options,
    { stiffness = "number?", damping = "number?", length = "size?", law = "function?", state = "table?" })
  local k, c, law = options.stiffness, options.damping, options.law
  if (law == nil) == ((k or c) == nil) then checks.fail "spring: give either a law, or a stiffness and a damping" end
  if c then law = function(stretch, rate) return (k or 0) * stretch + c * rate end end
  local link = self:rod("spring", a, point_a, b, point_b, options.length)
  local parts = {}
  self:later(function(model)
    parts[1] = model:strain(link.dofs, self.laws.stretch, law or k, link.p, options.state,
      "the spring at " .. link.where)
  end)
  return { parts = parts }
end

-- In space, the axis without a spring about which b spins fastest.
local function free_axis_of(self, link, k)
  local v, found, fastest = self.gather(self.v0, link.dofs), nil, -1
  for axis = 1, #k == 6 and 3 or 0 do
    local spin = math.abs(self.space.relative_spin(v, self.space.axes[axis]))
    if k[3 + axis] == 0 and spin >= fastest then found, fastest = axis, spin end
  end
  return found
end

-- A drag about the free axis needs an angle that never wraps, which is a DOF of its own.
local function add_drag(self, link, damping, parts, name)
  local dofs = { table.unpack(link.dofs) }
  dofs[15] = self:new_dof(0, 0, self.space.relative_spin(self.gather(self.v0, dofs), link.p.free_axis))
  self:later(function(model)
    model:constraint(dofs, self.space.twist_gap, link.p, name)
    table.insert(parts, model:spring(suci.ground, dofs[15], function(_, rate) return damping * rate end))
  end)
end

-- Springs and dampers along and about the global axes, as those turn with body a.
function forces:bushing(a, b, point, options)
  options = self:check("bushing", options,
    { stiffness = "point?", damping = "point?", turn_stiffness = "rotation?", turn_damping = "rotation?" })
  local link = self:link("bushing", a, point, b, point, {})
  local function joined(along, about)
    local list = { table.unpack(along or self.origin) }
    about = type(about) == "number" and { about } or about or (#list == 3 and self.origin or { 0 })
    return table.move(about, 1, #about, #list + 1, list)
  end
  local k, c = joined(options.stiffness, options.turn_stiffness), joined(options.damping, options.turn_damping)
  local function law(e, rates)
    local stresses = {}
    for i = 1, #e do stresses[i] = k[i] * e[i] + c[i] * rates[i] end
    return stresses
  end
  local parts, name, p = {}, "the bushing at " .. link.where, link.p
  p.no_turn = #k == 6 and self.origin or { 0 }
  for i = #self.origin + 1, #k do p.turns = p.turns or k[i] ~= 0 or c[i] ~= 0 end
  if p.turns and (a:is_particle() or b:is_particle()) then checks.fail "bushing: a particle does not turn" end
  self:later(function(model) parts[1] = model:strain(link.dofs, self.laws.offsets, law, p, nil, name) end)
  local free = not suci.keeps_meshes and free_axis_of(self, link, k)
  p.free_axis = free and self.space.axes[free]
  if free and c[3 + free] ~= 0 then add_drag(self, link, c[3 + free], parts, name) end
  return { parts = parts }
end

-- A load that depends on the time alone is an ordinary one, and so may be a record.
local function add_load(self, what, body, p, dofs, scales, size)
  if body == self.ground then checks.fail(what .. ": the body is the ground") end
  if self.is_signal(size) then
    p.signal = size
  elseif dofs and not p.follows then
    return self:later(function(model) model:load(dofs, size or 1, scales) end)
  elseif type(size) == "function" then
    p.size = size
  else
    local constant = checks.value(what .. ": the size, if it is no function,", size or 1, "number")
    p.size = function() return constant end
  end
  local all = { table.unpack(body.dofs) }
  if p.signal then table.move(size.dofs, 1, #size.dofs, #all + 1, all) end
  self:later(function(model) model[p.signal and "element" or "follower_load"](model, all, self.laws.load, p) end)
end

function forces:force(body, point, force, size, options)
  local p = { arm = self:arm_of("force", body, point), force = checks.value("force", force, "point", #self.origin),
    follows = self:check("force", options, { follows = "flag?" }).follows }
  local at_centre = vector.length(p.arm) == 0 or not body.inertia
  add_load(self, "force", body, p, at_centre and { table.unpack(body.dofs, 1, #force) }, force, size)
end

function forces:moment(body, moment, size, options)
  self:arm_of("moment", body, type(body) == "table" and body.centre)
  if not body.inertia then checks.fail "moment: the body cannot turn" end
  local p = { moment = checks.value("moment", moment, "rotation", #self.origin),
    follows = self:check("moment", options, { follows = "flag?" }).follows and #self.origin == 3 }
  add_load(self, "moment", body, p, #self.origin == 2 and body.dofs[3], moment, size)
end

return forces
