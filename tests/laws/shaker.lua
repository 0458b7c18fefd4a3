-- A unit mass on a law, under a ground motion: in suci, and by central differences that commit at tiny steps.
local suci, check = require "suci", require "check"
local shaker = { stiffness = (4 * math.pi) ^ 2, yield = 0.15 * 9.81, damping = 0.16 * math.pi }

function shaker.run(record, t_end, settings, law, state)
  local m = suci.model { dofs = 1, t_end = t_end, output_dt = 0.01 }
  m:damping(shaker.damping)
  m:spring(0, 1, law, state)
  m:ground_motion(record, { scale = 9.81 })
  settings.verify = false -- The reference below is the check.
  local history, statistics = m:run(settings)
  check.that(#statistics.warnings == 0, "%s", statistics.warnings[1] or "")
  return history.u[1], statistics.steps
end

-- The record's samples are 0.01 apart.
function shaker.reference(record, t_end, substeps, law, state)
  local h, c, a = 0.01 / substeps, shaker.damping, record.values
  local rows, u, v = { 0 }, 0, -9.81 * a[1] * h / 2
  state = check.copy(state)
  for i = 1, t_end * 100 do
    for j = 1, substeps do
      u = u + h * v
      local ground = 9.81 * (a[i] + (a[i + 1] - a[i]) * j / substeps)
      v = (v * (1 - c * h / 2) - h * (ground + law(u, v, state, 0))) / (1 + c * h / 2)
    end
    rows[i + 1] = u
  end
  return rows
end

local values = {}
for i = 1, 801 do
  local t = (i - 1) / 100
  values[i] = 0.04 * t * (8 - t) / 4 * (math.sin(11 * t) + math.sin(4.3 * t + 1) + 0.6 * math.sin(29 * t))
end
shaker.made_up = suci.record(values, { dt = 0.01 })

return shaker
