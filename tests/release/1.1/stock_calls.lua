-- The calls that release 1.1 added for a script in the stock interpreter. Keep it unchanged.
local mechanism, suci = require "suci.mechanism", require "suci"
assert(mechanism.planar and mechanism.spatial)
local history, statistics = suci.load("coordinates.lua"):run { strict = true }
assert(math.abs(history.lambda[1][5] - 4) < 1e-6 and math.abs(history.soft_force[5] - 2 * math.cos(2)) < 1e-6)
assert(statistics.switches > 0 and #statistics.warnings == 0)

local m = suci.model { mass = { 1, 1 }, u0 = { 1, 0 }, t_end = 1, dt = 0.01 }
m:stiffness { 4, 9 }
m:modal_damping { ratio = { 0.6, 0 }, modes = 2 }
local modes = m:modes(2)
assert(math.abs(modes[2].omega - 3) + math.abs(modes[1].frequency - 1 / math.pi) < 1e-9)
assert(math.abs(modes[1].shape[1] - 1) < 1e-9)
assert(math.abs(m:run().u[1][101] - math.exp(-1.2) * (math.cos(1.6) + 0.75 * math.sin(1.6))) < 1e-8)

local seeds = "../../fuzz/seeds/"
local K = suci.matrix(seeds .. "matrix/nodes.mtx", { symmetric = true })
assert(K:dofs(1)[1] == K:dof(K.nodes[K:dofs(1)[1]], "UX"))
assert(suci.matrix(seeds .. "matrix/nodes.mtx", { like = K }).size == K.size)
assert(suci.matrix(seeds .. "matrix/dense.txt", { format = "dense" }).size > 0)
local record = suci.record(seeds .. "record/small.AT2", { channel = 1, quantity = "acceleration", start = 1 })
assert(record.unit == "g" and record.quantity == "acceleration" and record.times[1] == 1)
assert(#suci.record(seeds .. "record/rows.dat", { dt = 0.1, rows = true }).values > 1)
assert(#suci.record(seeds .. "record/columns.csv", { column = 2, time_column = 1 }).values > 1)
print "all calls work"
