-- The results of Li, Li, Yu and Zhao for the methods that suci has, with published and tuned nodes.
local suci = require "suci"
local tools = require "tools"
local row, heading, shell = tools.row, tools.heading, tools.shell
local node_sets = { "published", "tuned" }

-- One row of a table, with a cell for each number of stages.
local function by_stages(labels, first, cell)
  for s = first, 6 do table.insert(labels, cell("suci" .. s, s)) end
  row(table.unpack(labels))
end

heading("c1", "ρ∞", "SUCI2", "SUCI3", "SUCI4", "SUCI5", "SUCI6")
for tenth = 0, 10 do
  by_stages({ tenth / 10 }, 2, function(method)
    local json = shell("build/bin/suci tableau --method %s --rho %g --format json", method, tenth / 10)
    return ("%.10f"):format(json:match '"c": %[0, ([%d.]+)')
  end)
end

shell "mkdir -p docs/figures"
for _, rho in ipairs { 0, 0.5 } do
  shell("build/bin/suci spectrum --method suci2,suci3,suci4,suci5,suci6,generalized-alpha --rho %g --plot %s", rho,
    ("docs/figures/spectrum-rho-%g.png"):format(rho))
end

heading("Damped oscillator: global error in u at dt = 0.025 (orders in u, v, a)", "nodes", "ρ∞", "SUCI2", "SUCI3",
  "SUCI4", "SUCI5", "SUCI6")
for _, nodes in ipairs(node_sets) do
  for _, rho in ipairs { 0, 1 } do
    by_stages({ nodes, rho }, 2, function(method)
      shell("build/bin/suci converge models/oscillator.lua --method %s --rho %g --nodes %s --dt 0.05 --levels 2 -o %s",
        method, rho, nodes, "build/bench/converge.csv")
      local study = tools.csv "build/bench/converge.csv"
      return ("%.1e (%.1f, %.1f, %.1f)"):format(study.error_u[2], study.order_u[2], study.order_v[2], study.order_a[2])
    end)
  end
end

-- Once the fast mode has died out, mass 2 follows node 1, and mass 3 is a driven oscillator.
local function slow_u3(t) return (1.2 * math.sin(t) - math.sin(1.2 * t)) / 0.44 end
local measures = {
  { "u3", "direct", function(h, k) return h.u[3][k] - slow_u3(h.t[k]) end },
  { "a2", "direct", function(h, k) return h.a[2][k] + 1.44 * h.u[1][k] end },
  { "a2, differenced", "differenced", function(h, k) return h.a[2][k] + 1.44 * h.u[1][k] end },
  { "reaction", "direct", function(h, k) return h.r[1][k] + 0.44 * h.u[1][k] + slow_u3(h.t[k]) end },
}
heading("Stiff and soft springs: worst error for 2 < t < 9, at dt = 0.07 s", "nodes", "of", "SUCI2", "SUCI3", "SUCI4",
  "SUCI5", "SUCI6")
for _, nodes in ipairs(node_sets) do
  for _, measure in ipairs(measures) do
    by_stages({ nodes, measure[1] }, 2, function(method, s)
      local history = suci.load("../models/stiff_soft.lua")
        :run { method = method, nodes = nodes, dt = 0.07 * s, accelerations = measure[2], verify = false }
      local worst = 0
      for k, t in ipairs(history.t) do
        if t > 2 and t < 9 then worst = math.max(worst, math.abs(measure[3](history, k))) end
      end
      return ("%.1e"):format(worst)
    end)
  end
end
shell "build/bin/suci run models/stiff_soft.lua --plot docs/figures/stiff-soft.png"

heading("Pendulum: worst error at t = 1, 2, ..., 34, with dt = 0.02 and ρ∞ = 0", "nodes", "SUCI2", "SUCI3", "SUCI4",
  "SUCI5", "SUCI6")
for _, nodes in ipairs(node_sets) do
  by_stages({ nodes }, 2, function(method)
    local history = suci.load("../models/pendulum.lua")
      :run { method = method, nodes = nodes, t_end = 34, output_dt = 1, verify = false }
    local worst = 0
    for k, t in ipairs(history.t) do worst = math.max(worst, math.abs(history.u[1][k] - tools.pendulum_angle(t))) end
    return ("%.1e"):format(worst)
  end)
end

for _, n in ipairs { 1000, 5000, 10000 } do
  local _, fine = tools.run("chain.lua --set n=%d --method suci6 --rho 1 --dt 0.00125 --output-dt 0.02", n)
  local function cell(flags, ...)
    local statistics, history = tools.run("chain.lua --set n=%d --method " .. flags, n, ...)
    return ("%.4e (%.2f)"):format(tools.global_error(history, tools.interpolant(fine)), statistics.wall_seconds)
  end
  heading(("Chain, N = %d: global error in u (seconds)"):format(n), "nodes", "ρ∞", "SUCI2", "SUCI3", "SUCI4", "SUCI5",
    "SUCI6")
  for _, nodes in ipairs(node_sets) do
    for _, rho in ipairs { 1, 0 } do
      by_stages({ nodes, rho }, 2, function(method) return cell("%s --rho %d --nodes %s", method, rho, nodes) end)
    end
  end
  print(("\nGeneralized-α: %s at ρ∞ = 1, and %s at ρ∞ = 0. Tarnow and Simo: %s."):format(
    cell "generalized-alpha --rho 1", cell "generalized-alpha --rho 0", cell "tarnow-simo"))
  print(("Third-order Bathe: %s."):format(cell "bathe3"))
  heading("Other comparators", "ρ∞", "MSSTH3", "MSSTH4", "MSSTH5", "TR-CS")
  for _, rho in ipairs { 1, 0 } do
    row(rho, cell("mssth3 --rho %d", rho), cell("mssth4 --rho %d", rho), cell("mssth5 --rho %d", rho),
      cell("tr-cs --rho %d", rho))
  end
  heading("Reconstructions", "ρ∞", "DSUCI3", "DSUCI4", "DSUCI5", "DSUCI6")
  for _, rho in ipairs { 1, 0 } do
    row(rho, cell("dsuci3 --rho %d", rho), cell("dsuci4 --rho %d", rho), cell("dsuci5 --rho %d", rho),
      cell("dsuci6 --rho %d", rho))
  end
  print(("\nEG3: %s."):format(cell "eg3"))
end
