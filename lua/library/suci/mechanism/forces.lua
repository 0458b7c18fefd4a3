-- The springs and loads of a mechanism, as methods of it.
local checks = require "suci.checks"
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
  local parts = {}
  self:later(function(model)
    parts[1] = model:strain(link.dofs, self.laws.offsets, law, link.p, nil, "the bushing at " .. link.where)
  end)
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
