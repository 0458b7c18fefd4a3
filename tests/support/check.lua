-- For tests that are written in Lua. Each file returns its cases by name, and this runs them.
local check = {}
local SKIPPED = "the public data is absent"

function check.that(holds, ...)
  if not holds then error(string.format(...), 2) end
end

function check.near(found, expected, tolerance, what)
  if math.abs(found - expected) <= tolerance then return end
  error(("%s is %.12g, not %.12g within %.2g"):format(what or "the value", found, expected, tolerance), 2)
end

-- The largest difference between two lists, over the largest of the second.
function check.error(found, expected)
  check.that(#found == #expected and #found > 0, "%d values stand against %d", #found, #expected)
  local gap, size = 0, 0
  for k, value in ipairs(expected) do
    check.that(found[k] == found[k], "value %d is NaN", k)
    gap, size = math.max(gap, math.abs(found[k] - value)), math.max(size, math.abs(value))
  end
  return gap / size
end

function check.refuses(part, action, ...)
  local accepted, message = pcall(action, ...)
  if not accepted and message:find(part, 1, true) then return end
  error(("'%s' is not in: %s"):format(part, accepted and "(it was accepted)" or message), 2)
end

function check.last(list) return list[#list] end

function check.copy(state)
  local own = {}
  for key, value in pairs(state or {}) do own[key] = value end
  return own
end

-- The classical Runge-Kutta method for y' = f(t, y), as an independent solver.
function check.runge_kutta(f, y, from, to, steps)
  local h = (to - from) / steps
  local function along(slope, length)
    local moved = {}
    for i = 1, #y do moved[i] = y[i] + length * slope[i] end
    return moved
  end
  for step = 0, steps - 1 do
    local t = from + step * h
    local k1 = f(t, y)
    local k2 = f(t + h / 2, along(k1, h / 2))
    local k3 = f(t + h / 2, along(k2, h / 2))
    local k4 = f(t + h, along(k3, h))
    for i = 1, #y do k1[i] = k1[i] + 2 * (k2[i] + k3[i]) + k4[i] end
    y = along(k1, h / 6)
  end
  return y
end

-- A public record. Where the data is absent, the case is skipped, and does not count as passed.
function check.el_centro()
  local path = os.getenv "SUCI_DATA_DIR" .. "/records/RSN6_IMPVALL.I_I-ELC180.AT2"
  local file <close> = io.open(path)
  if file then return require "suci".record(path) end
  error(SKIPPED, 0)
end

if ... == "check" then return check end

local cases, names, failures, skipped = dofile(arg[1]), {}, 0, 0
for name in pairs(cases) do names[#names + 1] = name:find(arg[2] or "") and name or nil end
table.sort(names)
for _, name in ipairs(names) do
  local passed, message = pcall(cases[name])
  if not passed then print(("%s %s: %s"):format(message == SKIPPED and "skipped" or "FAILED", name, message)) end
  skipped = skipped + (message == SKIPPED and 1 or 0)
  failures = failures + ((passed or message == SKIPPED) and 0 or 1)
end
print(("%d of %d cases passed, and %d were skipped"):format(#names - failures - skipped, #names, skipped))
os.exit(failures == 0 and #names > 0, true)
