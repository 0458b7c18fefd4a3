-- The calls that release 1.2 added for a script in the stock interpreter. Keep it unchanged.
local suci = require "suci"
local function near(found, expected) assert(math.abs(found - expected) < 1e-5, found) end

local m = suci.model { mass = { 1, 1 }, u0 = { 1, 0 }, v0 = { 0, 2 }, t_end = 1, accuracy = 1e-6 }
m:strain({ 1 }, function(u) return { u[1], 2 * u[1] } end, { 5, 1 }, nil, nil, "the pair at " .. suci.where())
m:velocity_constraint({ 2 }, function(v) return v[1] - 2 end, nil, "the belt")
m:name({ 2 }, "the slider")
m:output("strain", function(_, _, _, _, _, absolute, e, rates) return absolute[2] + e[2] + 0 * rates[1] end)
local history, statistics = m:run()
near(history.strain[#history.t], 2 * math.cos(3))
assert(statistics.estimated_error < 1e-6)
assert(select(2, m:run { dt = 0.01, verify = true }).estimated_error < 1e-6)

local damped = suci.model { dofs = 1, t_end = 1, dt = 0.01 }
damped:stiffness(25)
damped:damping(6)
damped:warn "a doubt of the model's own"
local mode = damped:complex_modes()[1]
near(mode.damping, 0.6)
near(mode.growth, -3)
assert(mode.frequency > 0 and mode.omega > 0 and not mode.unstable and not pcall(damped.run, damped, { strict = true }))
near(suci.curve({ 0, 1, 2 }, { 0, 1, 2 }, { smooth = true })(0.5), 0.5)
print "all calls work"
