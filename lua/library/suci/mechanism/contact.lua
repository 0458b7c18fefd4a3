-- Contact between spheres, planes and cavities. In a plane they are circles and lines.
local checks = require "suci.checks"
local materials = require "suci.materials"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local Body = require "suci.mechanism.bodies".Body
local add, dot, scale, subtract = vector.add, vector.dot, vector.scale, vector.subtract

local contact = {}

local function round(kind)
  return function(body, centre, radius)
    local mechanism = body.mechanism
    mechanism:arm_of(kind, body, centre)
    checks.value(kind .. ": the radius", radius, "size")
    mechanism:show(function(u)
      local rim, middle = {}, body:place(u, centre)
      for k = 0, 24 do
        local across = add(scale(mechanism.space.axes[1], math.cos(k * math.pi / 12)), mechanism.space.axes[#centre],
          math.sin(k * math.pi / 12))
        rim[k + 1] = add(middle, across, radius)
      end
      return rim
    end)
    return { kind = kind, body = body, point = centre, radius = radius }
  end
end

Body.sphere, Body.cavity = round "sphere", round "cavity"

-- The normal points away from the solid.
function Body:plane(point, normal)
  self.mechanism:arm_of("plane", self, point)
  normal = vector.unit(checks.value("plane: the normal", normal, "direction", #point))
  return { kind = "plane", body = self, point = point, normal = normal }
end

Body.circle, Body.line = Body.sphere, Body.plane

-- How deep the sphere b has entered a, and the direction in which it is pushed out. Nothing if it has not.
local function overlap(u, p)
  local gap = p.laws.gap(u, p)
  if p.normal then
    local normal = p.space.turn(u, 0, p.normal)
    local depth = p.radius - dot(gap, normal)
    return depth > 0 and depth, normal
  end
  local square = dot(gap, gap)
  if p.side * (p.reach * p.reach - square) <= 0 then return false end
  local distance = math.sqrt(square)
  return p.side * (p.reach - distance), scale(gap, p.side / distance)
end

-- Friction is a spring and a damper in series with a slider. Its stretch z has DOFs of its own, so it is of full order.
-- Returns the force on b, and the stretch that z is tending to.
local function friction(p, slip, normal, z, pressure, depth)
  if p.slip_speed then
    local speed = math.sqrt(dot(slip, slip) + (1e-6 * p.slip_speed) ^ 2)
    return scale(slip, -p.friction * pressure * math.tanh(speed / p.slip_speed) / speed)
  end
  local stiffness = p.stiffness * depth ^ (p.exponent - 1)
  local stretch = add(add(z, normal, -dot(z, normal)), slip, p.time)
  local most = p.friction * pressure / stiffness
  if dot(stretch, stretch) > most * most then stretch = scale(stretch, most / vector.length(stretch)) end
  return scale(stretch, -stiffness), stretch
end

local function idle(v, u, p)
  local R, count = {}, 2 * p.space.width
  for k = 1, #u do R[k] = k > count and p.usual * (p.time * v[k] + u[k]) or 0 end
  return R
end

-- u lists the DOFs of a, those of b, and the stretch of the friction.
local function touch(v, u, p, state)
  local space, R = p.space, {}
  for k, value in ipairs(idle(v, u, p)) do R[k] = value end
  local width, depth, normal = space.width, overlap(u, p)
  if not depth then
    state.approach = 0
    return R
  end
  local point, arms, speeds = add(p.laws.place(u, width, p.b), normal, -p.radius), {}, {}
  for side, at in ipairs { 0, width } do
    arms[side] = subtract(point, { table.unpack(u, at + 1, at + #point) })
    speeds[side] = add(space.swirl(space.spin(v, u, at), arms[side]), { table.unpack(v, at + 1, at + #point) })
  end
  local speed = subtract(speeds[2], speeds[1])
  local closing = -dot(speed, normal)
  local pressure = p.impact(depth, closing, state)
  if p.damping then pressure = pressure * math.max(1 + p.damping * closing, 0) end
  local force = scale(normal, pressure)
  if p.friction then
    local drag, stretch = friction(p, add(speed, normal, closing), normal, { table.unpack(u, 2 * width + 1) },
      pressure, depth)
    force = add(force, drag)
    for k, value in ipairs(stretch or {}) do R[2 * width + k] = R[2 * width + k] - p.usual * value end
  end
  for side, at in ipairs { 0, width } do
    local own = scale(force, 3 - 2 * side)
    for k, value in ipairs(own) do R[at + k] = value end
    for k, value in ipairs(space.moment_forces(u, at, space.moment_of(arms[side], own))) do R[at + #own + k] = value end
  end
  return R
end
suci.sticking(touch, idle)

-- The friction's damper is about critical at a depth of this share of the radius.
local USUAL_DEPTH = 1e-4

-- The result is for m:output, and has `depth`.
function contact:contact(a, b, options)
  for _, shape in ipairs { a or false, b or false } do
    if type(shape) ~= "table" or not shape.kind then
      checks.fail "contact: two shapes were expected, such as body:sphere(centre, radius)"
    end
  end
  options = self:check("contact", options, { stiffness = "positive", exponent = "positive?", restitution = "share?",
    damping = "size?", friction = "size?", slip_speed = "positive?" })
  local is_swapped = b.kind ~= "sphere"
  if is_swapped then a, b = b, a end
  if b.kind ~= "sphere" then checks.fail "contact: one of the two must be a sphere" end
  if a.kind == "cavity" and a.radius <= b.radius then checks.fail "contact: the cavity must be the larger" end
  local impact, state = materials.impact { stiffness = options.stiffness, exponent = options.exponent,
    restitution = options.restitution }
  local p = { laws = self.laws, space = self.space, normal = a.normal, radius = b.radius, impact = impact,
    side = a.kind == "cavity" and -1 or 1, stiffness = options.stiffness, exponent = options.exponent or 1.5,
    damping = options.damping, friction = options.friction ~= 0 and options.friction, slip_speed = options.slip_speed }
  p.reach = a.radius and a.radius + p.side * b.radius
  local dofs = self:link("contact", a.body, a.point, b.body, b.point, p).dofs
  if p.friction and not p.slip_speed then
    self:at_last(function()
      local mass = math.min(a.body.weight_in_contact or a.body.mass or math.huge, b.body.weight_in_contact
        or b.body.mass or math.huge)
      local depth = USUAL_DEPTH * (b.radius > 0 and b.radius or (mass / p.stiffness) ^ (1 / p.exponent))
      p.usual = p.stiffness * depth ^ (p.exponent - 1)
      p.time = math.sqrt(mass / p.usual)
    end)
    for _ = 1, #self.origin do dofs[#dofs + 1] = self:named_dof("the friction", 0, 0) end
  end
  local result = { parts = {} }
  self:later(function(model)
    result.parts[1] = model:element(dofs, touch, p, state)
    result.parts[1].picks = {}
    for k = 1, #self.origin do
      result.parts[1].picks[k] = { name = ("xyz"):sub(k, k), row = k + (is_swapped and 0 or self.space.width) }
    end
  end)
  -- An output. It is 0 while they are apart.
  function result.depth() return function(_, u) return overlap(self.gather(u, dofs), p) or 0 end end
  return result
end

return contact
