-- The calls of release 1.0 that a script in the stock interpreter makes. Keep it unchanged.
local suci = require "suci"
local history, statistics = suci.load("every_call.lua", { k = 9 }):run { rtol = 1e-9, atol = 1e-12, dofs = { 1, 11 } }
local last = #history.t
assert(last == 11 and math.abs(history.u[1][last] - math.cos(3)) < 1e-7)
assert(math.abs(history.v[11][last] - 2) + math.abs(history.a[11][last] - 2) + math.abs(history.r[11][last] - 2) < 1e-9)
for _, name in ipairs { "kinetic", "internal_work", "external_work", "balance" } do assert(#history[name] == last) end
assert(history.events[1].name == "kick" and math.abs(history.events[1].t - 0.25) < 1e-9)
for _, name in ipairs { "steps", "rejected_steps", "subdivided_steps", "newton_iterations", "linear_solves",
  "factorizations", "symbolic_analyses", "events", "wall_seconds" } do
  assert(statistics[name] >= 0)
end
assert(suci.matrix("../../fuzz/seeds/matrix/coordinate.mtx").size > 0)
assert(#suci.record("../../fuzz/seeds/record/small.AT2").values > 1)
print "all calls work"
