-- Damping that is built on a law's stiffness, and the accelerations that outputs get.
local suci, check, materials = require "suci", require "check", require "suci.materials"
local last, near = check.last, check.near
local cases = {}

local function damped_sine(omega, ratio, t)
  local damped = omega * math.sqrt(1 - ratio ^ 2)
  return math.exp(-ratio * omega * t) * math.sin(damped * t) / damped
end

function cases.no_spelling_of_a_kink_changes_the_damping()
  for _, brace in ipairs {
    function(d) return 90 * math.max(0, d) end,
    function(d) return 90 * math.max(d, 0) end,
    function(d) return 45 * (d + math.abs(d)) end,
    function(d) return d >= 0 and 90 * d or 0 end,
    function(d) return 90 * math.max(math.sqrt((3 + d) ^ 2) - 3, 0) end,
    function(d) return d == math.abs(d) and 90 * d or 0 end, -- Plain Lua.
  } do
    for _, damp in ipairs { "modal_damping", "rayleigh" } do
      local m = suci.model { dofs = 1, v0 = 1, t_end = 3, dt = 0.01 }
      m:spring(0, 1, 10)
      m:spring(0, 1, brace)
      m:spring(1, 0, brace)
      m[damp](m, { ratio = 0.05, modes = damp == "rayleigh" and { 1 } or 1 })
      near(last(m:run().u[1]), damped_sine(10, 0.05, 3), 1e-6)
    end
  end
end

local function bouc_wen_frame(damp)
  local m = suci.model { mass = { 1, 0 }, t_end = 10, dt = 0.01 }
  m:element({ 1, 2 }, function(v, u)
    local z = u[2]
    return { 40 * u[1] + 1.8 * z, v[2] - 200 * (v[1] - 0.5 * math.abs(v[1] * z) * z - 0.5 * v[1] * z * z) }
  end)
  m:load(1, function(t) return 2 * math.sin(10 * t) end)
  damp(m)
  return m
end

function cases.an_internal_variable_is_condensed_out_of_the_modes()
  local mode = bouc_wen_frame(function() end):modes(1)[1]
  near(mode.omega, 20, 1e-8)
  near(mode.shape[2], 200, 1e-6)
  for _, damp in ipairs {
    function(m) m:modal_damping { ratio = 0.05 } end,
    function(m) m:rayleigh { ratio = 0.05, modes = { 1, 1 } } end,
  } do
    near(last(bouc_wen_frame(damp):run().u[1]), -0.0159278, 2e-7) -- From SciPy.
  end
  -- A Maxwell damper's force as the variable, which at rest relaxes to nothing.
  local m = suci.model { mass = { 1, 0 } }
  m:element({ 1, 2 }, function(v, u) return { 9 * u[1] + u[2], v[2] + 2 * u[2] - 50 * v[1] } end)
  near(m:modes(1)[1].omega, 3, 1e-8)
end

function cases.rayleigh_damping_leaves_out_the_chosen_parts()
  local m = suci.model { dofs = 3, v0 = 1, t_end = 1, dt = 0.005 }
  local function linear(d) return 25 * d end
  m:spring(0, 1, linear)
  m:spring(0, 2, 25)
  m:strain({ 3 }, function(u) return u[1] end, 25)
  m:rayleigh { stiffness = 0.04, without = {
    m:spring(0, 1, linear), m:spring(0, 1, 50),
    m:element({ 2 }, function(_, u) return 50 * u[1] end), m:spring(0, 2, function(d) return 25 * d + 0 * (d // 1) end),
    m:strain({ 3 }, function(u) return u[1] end, 50), m:strain({ 3 }, function(u) return u[1] end, linear),
  } }
  local history = m:run()
  for dof = 1, 3 do near(last(history.u[dof]), damped_sine(10, 0.05, 1), 1e-7) end
  check.refuses("a spring, strain or element of this model", m.rayleigh, m, { stiffness = 1, without = { 1 } })
end

function cases.a_sliding_isolator_is_not_damped_by_its_sticking_stiffness()
  local m = suci.model { dofs = 1, v0 = 2, t_end = 3, dt = 0.01 }
  m:rayleigh { stiffness = 0.01, without = m:spring(0, 1, materials.friction { limit = 1 }) }
  near(last(m:run().u[1]), 2, 1e-6)
end

function cases.an_output_gets_both_accelerations()
  local m = suci.model { mass = { 2 }, t_end = 1, dt = 0.01, accelerations = "absolute" }
  m:stiffness(2000)
  m:ground_motion(function(t) return math.sin(3 * t) end)
  m:output("shear", function(_, _, _, _, _, absolute) return 2 * absolute[1] end)
  m:output("by_hand", function(t, _, _, a) return 2 * (a[1] + math.sin(3 * t)) end)
  m:output(1)
  local history = m:run()
  for _, name in ipairs { "shear", "by_hand" } do near(last(history[name]), -2000 * last(history.u[1]), 1e-9) end
end

return cases
