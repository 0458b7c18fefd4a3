-- A frame of 20 storeys and 5 bays whose beams yield under a record of 30 s: from suci.frame, or with DOFs by hand.
local suci, materials = require "suci", require "suci.materials"
local storeys, bays, height, span, mass = 20, 5, 3.5, 6, 2e4
local hinge = { materials.bilinear { stiffness = 2e9, yield = 4e5, hardening = 0.01 } }
local column, beam = { EA = 2e10, EI = 8e8 }, { EA = 3e9, EI = 2e8 }
local samples = {}
for k = 0, 1500 do samples[k + 1] = 3 * math.sin(math.pi * k / 1500) ^ 2 * math.sin(0.01 * k + 1e-4 * k * k) end
local record, settings = suci.record(samples, { dt = 0.02 }), { t_end = 30, dt = 0.02 }

-- Calls add(level, line, nodes) for each node, from the ground up, and returns what it gave.
local function grid(add)
  local nodes = {}
  for level = 0, storeys do
    nodes[level] = {}
    for line = 0, bays do nodes[level][line] = add(level, line, nodes) end
  end
  return nodes
end

local function from_library()
  local f = require "suci.frame".planar {}
  local roof = grid(function(level, line, nodes)
    local node = f:node { at = { span * line, height * level }, mass = mass, fixed = level == 0 }
    if level > 0 then f:member(nodes[level - 1][line], node, { EA = column.EA, EI = column.EI, p_delta = true }) end
    if level > 0 and line > 0 then
      f:member(nodes[level][line - 1], node, { EA = beam.EA, EI = beam.EI, hinge_a = hinge, hinge_b = hinge })
    end
    return node
  end)[storeys][0]
  f:gravity(9.81)
  f:ground_motion(record)
  local m = f:model(settings)
  m:rayleigh { ratio = 0.02, modes = { 1, 3 } }
  m:output { roof.dofs[1] }
  return m
end

local function member(_, u, p)
  local dx, dy = u[4] - u[1], u[5] - u[2]
  local N, chord = p.EA * (p.c * dx + p.s * dy) / p.L, (p.c * dy - p.s * dx) / p.L
  local a, b = u[3] - chord, u[6] - chord
  local Ma, Mb = p.EI * (4 * a + 2 * b) / p.L, p.EI * (2 * a + 4 * b) / p.L
  local V = p.s * N * chord - (Ma + Mb) / p.L -- Columns, with s = 1, have P-delta.
  local fx, fy = p.c * N - p.s * V, p.s * N + p.c * V
  return { -fx, -fy, Ma, fx, fy, Mb }
end

local function by_hand()
  local masses, members, pins, sways, lifts = {}, {}, {}, {}, {}
  local function dof(size)
    masses[#masses + 1] = size
    return #masses
  end
  local function join(a, b, section, L, s)
    local p = { EA = section.EA, EI = section.EI, L = L, c = 1 - s, s = s }
    members[#members + 1] = { { a[1], a[2], a[3], b[1], b[2], b[3] }, p }
  end
  local function hinged(node)
    pins[#pins + 1] = { node[3], dof(0) }
    return { node[1], node[2], #masses }
  end
  local roof = grid(function(level, line, nodes)
    if level == 0 then return { 0, 0, 0 } end
    local node = { dof(mass), dof(mass), dof(0) }
    sways[#sways + 1], lifts[#lifts + 1] = node[1], node[2]
    join(nodes[level - 1][line], node, column, height, 1)
    if line > 0 then join(hinged(nodes[level][line - 1]), hinged(node), beam, span, 0) end
    return node
  end)[storeys][0]
  settings.mass, settings.static = masses, true
  local m, hinges = suci.model(settings), {}
  for _, each in ipairs(members) do m:element(each[1], member, each[2]) end
  for k, pin in ipairs(pins) do hinges[k] = m:spring(pin[1], pin[2], table.unpack(hinge)) end
  m:load(lifts, -9.81 * mass)
  m:ground_motion(record, { dofs = sways })
  m:rayleigh { ratio = 0.02, modes = { 1, 3 }, without = hinges }
  m:output { roof[1] }
  return m
end

return suci.param("by_hand", false) and by_hand() or from_library()
