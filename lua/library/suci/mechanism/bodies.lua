-- The bodies of a mechanism, as methods of it.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"

local bodies, Body = {}, {}
Body.__index = Body

local function new_body(mechanism, centre)
  local dofs = {}
  for k = 1, mechanism.space.width do dofs[k] = suci.ground end
  return setmetatable({ mechanism = mechanism, centre = centre, dofs = dofs, where = suci.where(),
    name = "the body at " .. suci.where() }, Body)
end

function bodies.new_ground(mechanism) return new_body(mechanism, mechanism.origin) end

bodies.Body = Body

-- Without an inertia, the body does not turn.
function bodies:add_body(mass, centre, inertia, motion, name)
  local space, body = self.space, new_body(self, centre)
  body.name, self.bodies[#self.bodies + 1] = name or body.name, body
  body.place_in_list = #self.bodies
  local velocity = motion.velocity or self.origin
  if motion.about and not motion.spin then checks.fail "about needs a spin" end
  if motion.about then
    velocity = vector.add(velocity, space.swirl(motion.spin, vector.subtract(centre, motion.about)))
  end
  for k = 1, space.dimension do
    body.dofs[k] = self:new_dof(mass, centre[k], velocity[k])
  end
  body.mass, body.first_spin, body.first_velocity = mass, motion.spin, velocity
  self:later(function(model) model:name({ table.unpack(body.dofs, 1, inertia and 3 or #centre) }, body.name) end)
  if not inertia then return body end
  local rates = motion.spin and space.rotation_rates(motion.spin) or {}
  for k = space.dimension + 1, space.width do body.dofs[k] = self:new_dof(0, 0, rates[k - space.dimension] or 0) end
  body.inertia = inertia
  space.add_inertia(function(action) self:later(action) end, body)
  body:weigh(mass, inertia)
  return body
end

function Body:weigh(mass, inertia)
  local masses = self.mechanism.masses
  self.mass, self.inertia = mass, inertia
  for k = 1, #self.centre do masses[self.dofs[k]] = mass end
  if #self.centre == 2 then masses[self.dofs[3]] = inertia end
end

function Body:is_particle() return self.mass ~= nil and not self.inertia end

function bodies.with_motion(keys)
  keys.velocity, keys.spin, keys.about = "point?", "rotation?", "point?"
  return keys
end
local with_motion = bodies.with_motion

function bodies:body(given)
  self:check("body", given, with_motion { mass = "size", centre = "point", inertia = "inertia" })
  local inertia = given.inertia
  if type(inertia) == "table" and type(inertia[1]) == "number" then
    inertia = { { inertia[1], 0, 0 }, { 0, inertia[2], 0 }, { 0, 0, inertia[3] } }
  end
  if type(inertia) == "table" then
    local fault, doubt = self.space.judge_inertia(inertia)
    if fault then checks.fail("body: the inertia is impossible: " .. fault) end
    doubt = doubt and suci.where() .. ": the inertia is impossible: " .. doubt
    if doubt then self:later(function(model) model:warn(doubt) end) end
  end
  local body = self:add_body(given.mass, given.centre, inertia, given)
  body.has_spokes = true
  self:show(function(u) return { body:place(u) } end)
  return body
end

function bodies:particle(given)
  self:check("particle", given, with_motion { mass = "size", at = "point" })
  local body = self:add_body(given.mass, given.at, nil, given)
  self:show(function(u) return { body:place(u) } end)
  return body
end

function bodies:bar(given)
  self:check("bar", given, with_motion { mass = "size", from = "point", to = "point", width = "size?" })
  local along = checks.value("bar: to - from", vector.subtract(given.to, given.from), "direction", #given.to)
  local inertia = self.space.bar_inertia(given.mass, along, given.width or 0)
  local body = self:add_body(given.mass, vector.add(given.from, along, 0.5), inertia, given)
  self:show(function(u) return { body:place(u, given.from), body:place(u, given.to) } end)
  return body
end

function Body:arm(point) return vector.subtract(point or self.centre, self.centre) end

-- Where the point of this body that started at `point` is, given the model's u.
function Body:place(u, point)
  return self.mechanism.laws.place(self.mechanism.gather(u, self.dofs), 0, self:arm(point))
end

local function check_point_output(self, what, component, point)
  self.mechanism:check_component(what, component)
  if point then checks.value(what .. ": the point", point, "point", #self.centre) end
end

-- These three are outputs. The point is the centre unless it is given.
function Body:position(component, point)
  check_point_output(self, "position", component, point)
  return function(_, u) return self:place(u, point)[component] end
end

function Body:velocity(component, point)
  check_point_output(self, "velocity", component, point)
  local space, gather = self.mechanism.space, self.mechanism.gather
  return function(_, u, v)
    u, v = gather(u, self.dofs), gather(v, self.dofs)
    return v[component] + space.swirl(space.spin(v, u, 0), space.turn(u, 0, self:arm(point)))[component]
  end
end

function Body:spin(component)
  local space, gather = self.mechanism.space, self.mechanism.gather
  if space.dimension == 3 then self.mechanism:check_component("spin", component) end
  return function(_, u, v)
    local spin = space.spin(gather(v, self.dofs), gather(u, self.dofs), 0)
    return space.dimension == 3 and spin[component] or spin
  end
end

function Body:angle()
  if #self.centre > 2 then checks.fail "angle needs a planar mechanism; in space, follow a point" end
  return function(_, u) return self.mechanism.gather(u, self.dofs)[3] end
end

return bodies
