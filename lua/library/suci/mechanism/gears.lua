-- Gears, racks and cams, which tie the coordinates of two joints.
local checks = require "suci.checks"
local suci = require "suci"
local vector = require "suci.mechanism.vector"
local Joint = require "suci.mechanism.joints".Joint
local cross, dot, in_space, subtract = vector.cross, vector.dot, vector.in_space, vector.subtract

local gears = {}

-- The bearings' gaps stay zero. As terms of the constraint, they make the tooth force act on those bearings.
local function meshing(u, p)
  local g, at = u[2] - (p.cam and p.cam(u[1]) or p.ratio * u[1]), 2
  for _, bearing in ipairs(p.bearings) do
    local own = { table.unpack(u, at + 1, at + bearing.count) }
    g, at = g + dot(p.gap(own, bearing.p), p.turn(own, 0, bearing.push)), at + bearing.count
  end
  return g
end

local function axis_of(joint) return in_space(joint.link.p.axis or { 0, 0, 1 }) end

-- The direction of the force on the second body, over its lever. It is known for spur gears and racks.
local function tooth_push(first, second, ratio, options)
  if first.link.first_body ~= second.link.first_body then return nil end
  local centre, axis = in_space(second.link.point), axis_of(second)
  if options.direction then
    local along = in_space(options.direction)
    local lever = dot(along, second.link.p.slides and axis or cross(axis, subtract(in_space(options.point), centre)))
    return vector.scale(along, 1 / checks.value("gear: the lever of its force", math.abs(lever), "positive")
      * (lever < 0 and -1 or 1))
  end
  if type(ratio) ~= "number" or ratio == 0 then return nil end
  local alignment = dot(axis, axis_of(first))
  if first.link.p.slides ~= second.link.p.slides then
    if math.abs(alignment) > 1e-6 then return nil end
    return second.link.p.slides and axis or vector.scale(axis_of(first), 1 / ratio)
  end
  local across = cross(axis, subtract(in_space(first.link.point), centre))
  if second.link.p.slides or math.abs(alignment) < 1 - 1e-6 or ratio * alignment > 0 then return nil end
  return vector.length(across) > 0 and vector.scale(across, (1 + math.abs(ratio)) / dot(across, across)) or nil
end

local CAM_REACH, CAM_SAMPLES = 7, 2000

-- The nearest place on one side of 0 where the slope jumps. A bend that is smooth fades as its interval is halved.
local function first_kink(cam, side)
  local function bend(x, h) return math.abs(cam(x - h) - 2 * cam(x) + cam(x + h)) / h end
  local step, steepest = CAM_REACH / CAM_SAMPLES, 0
  for k = 1, CAM_SAMPLES do
    steepest = math.max(steepest, math.abs(cam(side * k * step) - cam(side * (k - 1) * step)))
  end
  for k = 2, CAM_SAMPLES do
    local x, h = side * k * step, step
    while h > 1e-4 * step and bend(x, h) > 3e-3 * steepest / step + 1e-8 * math.abs(cam(x)) do
      h = h / 2
      x = bend(x - h, h) > math.max(bend(x, h), bend(x + h, h)) and x - h or bend(x + h, h) > bend(x, h) and x + h or x
    end
    if h <= 1e-4 * step then return x end
  end
end

-- At a kink the follower's speed would have to jump, which is an impact.
local function refuse_kinks(model, cam, dof, name)
  for _, side in ipairs { -1, 1 } do
    local has_values, kink = pcall(first_kink, cam, side)
    if has_values and kink then
      model:event(function(_, u) return u[dof] - kink end, { name = "a kink of " .. name, action = function()
        error(("%s has a kink at %.4g, where its follower would have to jump; for a table, use "
          .. "suci.curve(xs, ys, { smooth = true })"):format(name, kink), 0)
      end })
    end
  end
end

-- The result has `effort`.
function gears:gear(first, second, ratio, options)
  for _, joint in ipairs { first or false, second or false } do
    if getmetatable(joint) ~= Joint or joint.mechanism ~= self then checks.fail "gear: two joints were expected" end
  end
  if first == second then checks.fail "gear: both joints are the same" end
  options = self:check("gear", options, { point = "point?", direction = "direction?", loads = "flag?" })
  if (options.point == nil) ~= (options.direction == nil) then checks.fail "gear: give both a point and a direction" end
  local p = type(ratio) == "function" and { cam = ratio }
    or { ratio = checks.value("gear: the ratio, if it is no function,", ratio, "number") }
  p.bearings, p.gap, p.turn = {}, self.laws.gap, self.space.turn
  local dofs, name, gear = { first:dof(), second:dof() }, "the gear at " .. suci.where(), {}
  local push = options.loads ~= false and tooth_push(first, second, ratio, options)
  for side, joint in ipairs { first, second } do
    if push and not joint.link.p.slides then
      local count = 2 * self.space.width
      table.move(joint.link.dofs, 1, count, #dofs + 1, dofs)
      table.insert(p.bearings, { p = joint.link.p, count = count, push = vector.scale(push, 2 * side - 3) })
    elseif push == nil then
      joint.unknown_gear = name
    end
  end
  self:later(function(model)
    gear.first = model:constraint(dofs, meshing, p, name)
    if p.cam and not suci.keeps_meshes then refuse_kinks(model, p.cam, dofs[1], name) end
  end)
  -- An output: the moment or force on the second joint.
  function gear.effort() return function(_, _, _, _, lambda) return -lambda[gear.first] end end
  return gear
end

return gears
