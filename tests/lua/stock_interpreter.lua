-- Run by the stock lua5.4, whose errors are longjmps. The sanitizer build checks it for leaks.
local suci = require "suci"
local models = arg[1]

for _, omega in ipairs { 1, 2, 3 } do
  local m = suci.model { dofs = 1, u0 = 1, t_end = 1 }
  m:spring(suci.ground, 1, omega ^ 2)
  local history, statistics = m:run { method = "suci6", dt = 0.01, energy = true }
  assert(#history.t == 101 and statistics.steps == 100 and statistics.factorizations == 1)
  assert(math.abs(history.u[1][101] - math.cos(omega)) < 1e-10)
  assert(math.abs(history.kinetic[101] - history.v[1][101] ^ 2 / 2) < 1e-14)
end

local bounces = coroutine.wrap(function()
  return suci.load(models .. "/bouncing_mass.lua", { restitution = 0.5 }):run { t_end = 1 }.events
end)()
assert(#bounces == 2 and bounces[2].name == "bounce" and math.abs(bounces[2].t - 2 * math.sqrt(2 / 9.81)) < 1e-9)

local function fails(expected, declare, options)
  local ok, message = pcall(function()
    local m = suci.model { dofs = 2, u0 = 1, t_end = 1, dt = 0.1 }
    declare(m)
    m:run(options)
  end)
  assert(not ok and message:find(expected, 1, true), message)
end

local kept
for _ = 1, 20 do
  fails("late", function(m) m:load(1, function(t) return t < 0.5 and t or error("late") end) end)
  fails("raised a table", function(m) m:spring(0, 1, function() error({}) end) end)
  fails("NaN", function(m) m:spring(0, 1, function(d) return math.sqrt(-d) end) end)
  fails("rho = 3", function() end, { rho = 3 })
  fails("cannot be read", function() suci.matrix "absent.mtx" end)
  fails("has 1 values", function(m) m:internal_force(function() return { 1 } end) end)
  fails("only an event's action", function(m)
    m:event(function(_, u)
      kept = u
      u[1] = 0
    end)
  end)
  fails("only during its call", function() return kept[1] end)
end
assert(math.max(1, 2) == 2 and math.type(math.abs(-3)) == "integer")
print "all checks passed"
