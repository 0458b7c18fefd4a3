-- Building frames, and the materials of a collapse study.
local check = require "check"
local frame = require "suci.frame"
local materials = require "suci.materials"
local suci = require "suci"
local last, near = check.last, check.near
local cases = {}

local function close(found, expected, share) near(found, expected, share * math.abs(expected)) end

-- Chopra, Dynamics of Structures, example 10.5.
function cases.a_two_storey_frame_has_its_published_frequencies()
  local f, below = frame.planar {}, nil
  for level = 0, 2 do
    local nodes = {}
    for line = 1, 2 do
      nodes[line] = f:node { at = { 2 * line, level }, mass = (3 - level) / 2, fixed = level == 0 or { "y" } }
      if below then f:member(below[line], nodes[line], { EA = 1, EI = 3 - level }) end
    end
    if below then
      f:member(nodes[1], nodes[2], { EA = 1, EI = 3 - level })
      f:floor(nodes)
    end
    below = nodes
  end
  local modes = f:model {}:modes(2)
  close(modes[1].omega, 2.198, 5e-4)
  close(modes[2].omega, 5.850, 5e-4)
end

-- By Newmark's method at dt = 2e-4, from the state under gravity alone.
function cases.a_hinged_frame_starts_under_a_record_whose_first_sample_is_not_zero()
  local f, below = frame.planar {}, nil
  local hinge = { materials.bilinear { stiffness = 1.2e6, yield = 600, hardening = 0.002 } }
  for level = 0, 2 do
    local nodes = {}
    for line = 1, 2 do
      nodes[line] = f:node { at = { 7 * line, 3.6 * level }, mass = 40, fixed = level == 0 }
      if below then f:member(below[line], nodes[line], { EA = 4.6e6, EI = 1.2e5 }) end
    end
    if below then f:member(nodes[1], nodes[2], { EA = 2.6e6, EI = 1.4e5, hinge_a = hinge, hinge_b = hinge }) end
    below = nodes
  end
  f:gravity(9.81)
  f:ground_motion(suci.record({ 0.01, 2, -3, 1, 0 }, { dt = 0.2 }))
  f:output("roof", f:displacement(below[2], "x"))
  local m = f:model { t_end = 0.5792, dt = 0.01 }
  m:rayleigh { ratio = 0.02, modes = { 1, 2 } }
  local roof = m:run {}.roof
  near(roof[1], 0, 1e-12)
  close(last(roof), 0.060506, 2e-5)
end

-- Two columns of height 3 under a beam that is all but rigid.
local function portal(column)
  local f, tops, foot = frame.planar {}, {}, nil
  for line = 1, 2 do
    foot, tops[line] = f:node { at = { 5 * line, 0 }, fixed = true }, f:node { at = { 5 * line, 3 }, mass = 500 }
    column.EA, column.EI = 1e14, 1e6
    f:output("foot" .. line, f:member(foot, tops[line], column):moment "a")
  end
  f:member(tops[1], tops[2], { EA = 1e14, EI = 1e14 })
  f:output("drift", f:drift(foot, tops[2]))
  f:output("shear", f:base_shear())
  return f
end

local function hinge(hardening)
  return { materials.bilinear { stiffness = 1e7, yield = 3e3, hardening = hardening } }
end

function cases.a_pushover_falls_along_the_line_of_its_mechanism()
  local f = portal { p_delta = true, hinge_a = hinge(), hinge_b = hinge() }
  f:gravity(10)
  f:pushover { drift = 0.05 }
  local history = f:model {}:run {}
  near(last(history.drift), 0.05, 1e-8)
  close(last(history.shear), 4 * 3e3 / 3 - 1e4 * 0.05, 1e-6)
  close(math.abs(last(history.foot1)), 3e3, 1e-6)
end

function cases.a_yielding_portal_moves_as_its_oscillator()
  local record = suci.record({ 0, 6, -8, 5, 0 }, { dt = 0.1 })
  local f = portal { hinge_a = hinge(0.01), hinge_b = hinge(0.01) }
  f:ground_motion(record, { direction = "x" })
  local function storey(of_hinge) return 2 / (27 / 12e6 + 9 / (2 * of_hinge)) end
  local m = suci.model { mass = { 1000 }, t_end = 2, dt = 0.005 }
  m:spring(0, 1, materials.bilinear { stiffness = storey(1e7), yield = 4e3, hardening = storey(1e5) / storey(1e7) })
  m:ground_motion(record)
  m:output("drift", function(_, u) return u[1] / 3 end)
  near(check.error(f:model { t_end = 2, dt = 0.005 }:run {}.drift, m:run {}.drift), 0, 1e-5)
end

function cases.a_frame_in_space_sways_both_ways_and_twists()
  local f, tops = frame.spatial {}, {}
  for k, at in ipairs { { 2, 1 }, { -2, 1 }, { -2, -1 }, { 2, -1 } } do
    tops[k] = f:node { at = { at[1], at[2], 1 }, mass = 1, fixed = { "z" } }
    f:member(f:node { at = { at[1], at[2], 0 }, fixed = true }, tops[k], { EA = 1, EI = { 3, 12 }, GJ = 5 })
  end
  f:floor(tops)
  for k, mode in ipairs(f:model {}:modes(3)) do close(mode.omega ^ 2, ({ 9, (9 * 4 + 36 + 5) / 5, 36 })[k], 1e-8) end
end

function cases.hinges_are_left_out_of_the_damping()
  local f = frame.planar {}
  f:member(f:node { at = { 0, 0 }, fixed = true }, f:node { at = { 0, 1 }, mass = 1 },
    { EA = 1e9, EI = 1e6, hinge_a = 100 })
  local m = f:model {}
  m:rayleigh { ratio = 0.05, modes = { 1 } }
  near(m:complex_modes(1)[1].damping, 0, 1e-5)
end

local function driven(motion, settings, law, state)
  local m = suci.model(settings)
  m:output("part", m:spring(0, 1, law, state))
  m:prescribe(1, motion)
  return m:run {}.part_force
end

function cases.imk_caps_softens_and_decays()
  local given = { stiffness = 100, yield = 1, hardening = 0.02, capping = 0.1, post_capping = 0.3, residual = 0.4 }
  local force = driven(function(t) return t end, { dofs = 1, t_end = 0.5, dt = 0.01 }, materials.imk(given))
  for row, right in pairs { [7] = 1.1, [12] = 1.2, [22] = 0.8, [51] = 0.4 } do near(force[row], right, 1e-9) end
  given.hardening, given.energy = 0, 1
  force = driven(function(t) return 0.06 * math.sin(t) end, { dofs = 1, t_end = 1.5 * math.pi, dt = math.pi / 10 },
    materials.imk(given))
  near(last(force), -(1 - 0.05 / 0.95), 1e-6)
end

function cases.a_maxwell_damper_is_its_spring_and_its_dashpot()
  for _, exponent in ipairs { 1, 0.4 } do
    local function motion(t) return 1 - math.cos(3 * t) end
    local force, right, h = driven(motion, { dofs = 1, t_end = 2, dt = 0.01 },
      materials.maxwell { stiffness = 20, damping = 3, exponent = exponent }), 0, 1e-5
    local function slope(t, f) return 20 * (3 * math.sin(3 * t) - f / 3 * math.abs(f / 3) ^ (1 / exponent - 1)) end
    for step = 0, 199999 do right = right + h * slope((step + 0.5) * h, right + h / 2 * slope(step * h, right)) end
    close(last(force), right, 1e-4)
  end
end

return cases
