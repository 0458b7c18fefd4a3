-- A small motion keeps its accuracy beside a large one.
local check = require "check"
local suci = require "suci"

-- The comparison keeps the law from being compiled, so its kinks and tangents are hidden.
local function plain(law)
  return function(d, rate) return d == 7 and 0 or law(d, rate) end
end

local cases = {}

function cases.a_shaft_that_is_swung_far_keeps_its_twist()
  local m = suci.model { mass = { 1, 1 }, u0 = { 1e-3, 0 }, t_end = 10, rtol = 1e-4 }
  m:spring(1, 2, 200)
  for dof = 1, 2 do m:load(dof, function(t) return 100 * math.sin(t) end) end
  m:output("twist", function(_, u) return u[1] - u[2] end)
  check.near(check.last(m:run {}.twist), 1e-3 * math.cos(200), 3e-5, "the twist")
end

function cases.a_small_angle_counts_by_its_energy_beside_millimetres()
  local m = suci.model { mass = { 1e-3, 1e6 }, u0 = { 1000, 1e-5 }, t_end = 20, rtol = 1e-5 }
  m:spring(0, 1, 1e-3)
  m:spring(0, 2, 4e8)
  m:spring(1, 2, 1e-12)
  check.near(check.last(m:run {}.u[2]), 1e-5 * math.cos(400), 1e-8, "the angle")
end

function cases.a_rattle_on_a_fast_shaft_keeps_its_speed()
  local m = suci.model { mass = { 1, 1 }, v0 = { 1000.1, 999.9 }, t_end = 5, dt = 0.02 }
  m:spring(1, 2, plain(function(d) return 1e5 * (math.max(d - 0.02, 0) + math.min(d + 0.02, 0)) end))
  m:output("slip", function(_, _, v) return math.abs(v[1] - v[2]) end)
  check.near(check.last(m:run {}.slip), 0.2, 2e-3, "the speed in the gap")
end

function cases.newton_converges_on_a_small_part_beside_a_huge_one()
  local function result(neighbour)
    local m = suci.model { mass = { 1, 1e6 }, u0 = { 1, neighbour }, t_end = 20, dt = 0.1 }
    m:spring(0, 1, function(d) return d + 5 * d ^ 3 end)
    m:spring(0, 2, 1e4)
    return check.last(m:run { method = "suci2" }.u[1])
  end
  check.near(result(1e6), result(0), 1e-6, "the small part")
end

function cases.noise_in_a_force_at_rest_needs_no_shorter_step()
  local m = suci.model { dofs = 1, v0 = 1, t_end = 60, dt = 0.05 }
  m:spring(0, 1, plain(function(d, rate) return 1e3 * (math.sqrt(1 + (d + 1) ^ 2) - math.sqrt(2)) + 10 * rate end))
  local _, work = m:run {}
  check.that(work.steps == 1200, "%d steps", work.steps)
end

function cases.a_mass_leaves_a_very_stiff_support_beside_a_fast_one()
  local m = suci.model { mass = { 1, 1 }, u0 = { -1e-15, 0 }, v0 = { 0, 100 }, t_end = 3, dt = 0.01 }
  m:spring(0, 1, plain(function(d) return 1e15 * math.min(d, 0) end))
  m:spring(0, 2, 100)
  m:spring(1, 2, 1e-12)
  m:load(1, function(t) return t - 1 end)
  check.near(check.last(m:run { verify = false }.u[1]), 8 / 6, 0.05, "the height")
  check.near(check.last(m:run { verify = false, dt = 0.02 }.u[1]), 8 / 6, 1e-6, "the height at twice the step")
end

-- A mass rests on a stop until the load t - 1 lifts it, so at t = 3 it has risen by 2^3 / 6. A second one swings by 10.
local function lift_off(stop, options)
  local k, side, gap = stop.stiffness, stop.side, stop.gap or 0
  local pressed = gap - side / k
  local m = suci.model { mass = { stop.has_tip and 0 or 0.5, 1, stop.has_tip and 1 or 0.5 }, t_end = 3,
                         u0 = { pressed, 0, pressed - side * 1e-9 }, v0 = { 0, 100, 0 } }
  local function law(d) return k * side * math.min(side * (d - gap), 0) end
  m:spring(0, 1, stop.is_plain and plain(law) or law)
  m:spring(1, 3, 1e9)
  m:spring(0, 2, 100)
  m:spring(1, 2, 1e-12)
  m:load(3, function(t) return side * (t - 1) end)
  return side * (check.last(m:run(options).u[3]) - gap)
end

for name, stop in pairs {
  a_stiff_stop = { stiffness = 1e12 },
  a_very_stiff_stop = { stiffness = 1e18 },
  a_stiff_stop_beyond_a_gap = { stiffness = 1e12, gap = 1e-3 },
  a_very_stiff_stop_under_a_massless_tip = { stiffness = 1e18, has_tip = true },
} do
  cases["a_mass_beside_a_fast_one_leaves_" .. name] = function()
    for _, is_plain in ipairs { false, true } do
      for _, side in ipairs { 1, -1 } do
        stop.is_plain, stop.side = is_plain, side
        for _, dt in ipairs { 0.05, 0.02, 0.013, 0.002 } do
          check.near(lift_off(stop, { dt = dt, verify = false }), 8 / 6, 1e-4,
                     ("the height, %s, on side %d, at dt = %g"):format(is_plain and "plain" or "compiled", side, dt))
        end
      end
    end
  end
end

return cases
