-- A thin wheel that rolls on a fixed plane without slip. If it would lift off, the run fails.
local checks = require "suci.checks"
local suci = require "suci"
local planar, spatial = require "suci.mechanism.planar", require "suci.mechanism.spatial"
local vector = require "suci.mechanism.vector"
local add, dot = vector.add, vector.dot

local rolling = {}

-- From the centre to the lowest point of the rim.
local function spoke(u, p)
  if not p.axis then return vector.scale(p.normal, -p.radius) end
  local axis = spatial.turn(u, 0, p.axis)
  return vector.scale(vector.unit(add(p.normal, axis, -dot(p.normal, axis))), -p.radius)
end

local function height(u, p) return dot(p.normal, add(spoke(u, p), u)) - p.level end

local function slip(v, u, p)
  local space = p.axis and spatial or planar
  local velocity, slips = add(space.swirl(space.spin(v, u, 0), spoke(u, p)), v), {}
  for k, tangent in ipairs(p.tangents) do slips[k] = dot(tangent, velocity) end
  return slips
end

-- The plane goes through the rim's lowest point at the start. The result has `force`.
function rolling:rolling(wheel, options)
  local in_space = self.space.dimension == 3
  self:arm_of("rolling", wheel, type(wheel) == "table" and wheel.centre)
  if not wheel.inertia then checks.fail "rolling: the wheel cannot turn" end
  options = self:check("rolling", options,
    { radius = "positive", axis = in_space and "direction" or nil, normal = "direction?", holds = "flag?" })
  if not options.normal and vector.length(self.gravity) == 0 then checks.fail "rolling: give the plane's normal" end
  local normal = vector.unit(options.normal or vector.scale(self.gravity, -1))
  local p = { radius = options.radius, axis = in_space and vector.unit(options.axis), normal = normal,
    tangents = self.space.normals(normal), level = 0 }
  if in_space and math.abs(dot(p.axis, normal)) > 1 - 1e-12 then checks.fail "rolling: the wheel lies flat" end
  p.level = height(self.gather(self.u0, wheel.dofs), p)
  local contact, name = {}, "the rolling contact at " .. suci.where()
  self:later(function(model)
    contact.first = model:constraint(wheel.dofs, height, p, name)
    if not options.holds and dot(self.gravity, normal) < 0 then model:pushes(contact.first) end
    model:velocity_constraint(wheel.dofs, slip, p, name)
  end)
  local across = in_space and spatial.normals(p.axis) or planar.axes
  self:show(function(u)
    local rim = {}
    for k = 0, 24 do
      local cos, sin = p.radius * math.cos(k * math.pi / 12), p.radius * math.sin(k * math.pi / 12)
      rim[k + 1] = wheel:place(u, add(add(wheel.centre, across[1], cos), across[2], sin))
    end
    rim[#rim + 1] = wheel:place(u)
    return rim
  end)
  -- An output: one global component of the plane's force on the wheel.
  function contact.force(_, component)
    self:check_component("force", component)
    return function(_, _, _, _, lambda)
      local force = -lambda[contact.first] * normal[component]
      for k, tangent in ipairs(p.tangents) do force = force - lambda[contact.first + k] * tangent[component] end
      return force
    end
  end
  return contact
end

return rolling
