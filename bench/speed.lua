-- suci's time to a given accuracy, as ratios beside its peers. docs/benchmarks.md explains the settings.
local tools = require "tools"
local row, shell = tools.row, tools.shell
local repeats = 5

local function figure(value) return ("%.3g"):format(value) end
local function printed(output, name) return tonumber(output:match(name .. " ([%d.e+-]+)")) end

-- A side is a name and a function that returns seconds and error. Sides take turns, so that a busy
-- moment slows them alike. The first side is ours.
local function race(title, bound, turns, sides)
  tools.heading(title, "side", "error", "seconds", "time / the first row's")
  local seconds, errors = {}, {}
  for turn = 1, turns do
    for k, side in ipairs(sides) do
      seconds[k] = seconds[k] or {}
      seconds[k][turn], errors[k] = side[2]()
    end
  end
  for k, side in ipairs(sides) do
    local reached = errors[k] and ("%.2e%s"):format(errors[k], errors[k] <= bound and "" or " (too large)")
    local median = tools.median(seconds[k])
    row(side[1], reached or "", figure(median), figure(median / tools.median(seconds[1])))
  end
end

local function our_side(model, flags, reference)
  return { ("`%s`"):format(flags), function()
    local statistics, history = tools.run("%s %s", model, flags)
    return statistics.wall_seconds, tools.global_error(history, reference)
  end }
end

local function fine_run(model, dt)
  return tools.interpolant(select(2, tools.run("%s --method suci6 --rho 1 --dt %g", model, dt)))
end

-- suci's central differences, and the same by hand. The loop must end on the same value, and so shares the error.
local function add_explicit_sides(sides, model, reference, by_hand, steps, t_end)
  local last, reached, stepping
  table.insert(sides, { ("`--method central-difference`, %d steps"):format(steps), function()
    local statistics, history =
      tools.run("%s --method central-difference --dt %.17g --output-dt %.17g", model, t_end / steps, t_end / 32)
    last, reached = history[#history - 2][#history.t], tools.global_error(history, reference)
    stepping = statistics.wall_seconds - statistics.setup_seconds
    return statistics.wall_seconds, reached
  end })
  table.insert(sides, { "the same without the set-up", function() return stepping, reached end })
  table.insert(sides, { "central differences by hand", function()
    local output = shell("build/bin/bench_hand_explicit %s %d %g", by_hand, steps, t_end)
    assert(math.abs(printed(output, "last") / last - 1) < 1e-6, "the hand-written loop ends elsewhere")
    return printed(output, "seconds"), reached
  end })
end

local cases = {}

function cases.chain()
  local model = "chain.lua --set n=10000 --t-end 50.4"
  local reference = fine_run(model, 0.004)
  local function ours(flags) return our_side(model, flags, reference) end
  local function hand_loop(stages, rho, dt, iterations)
    return { ("hand-written loop, iterations a stage: %d"):format(iterations), function()
      local output = shell("(build/bin/bench_hand_chain 10000 %d %g %g 50.4 %d > build/bench/hand.csv)", stages, rho,
        dt, iterations)
      return printed(output, "seconds"), tools.global_error(tools.csv "build/bench/hand.csv", reference)
    end }
  end
  local sides = {
    ours "--method suci6 --rho 1 --dt 0.112 --newton-tol 1e-5",
    ours "--method suci6 --rho 1 --dt 0.112",
    hand_loop(6, 1, 0.112, 1),
    hand_loop(6, 1, 0.112, 2),
    ours "--method generalized-alpha --rho 1 --dt 0.00119 --newton-tol 1e-5",
  }
  add_explicit_sides(sides, model, reference, "chain 10000", 36160, 50.4)
  race("Chain of 10,000 masses, to an error of 2e-7", 2e-7, 7, sides)
  race("The same chain with the default method", math.huge, 7, {
    ours "--dt 0.12",
    hand_loop(5, 0, 0.12, 1),
    { "a closure for each spring", our_side("../bench/closure_chain.lua --t-end 50.4", "--dt 0.12", reference)[2] },
  })
  race("The same chain, to an error of 1e-2", 1e-2, 15, {
    ours "--method suci5 --rho 1 --dt 2.1",
    ours "--method generalized-alpha --rho 1 --dt 0.265",
  })
end

function cases.lattice()
  local model = "lattice.lua --set side=100"
  local reference = fine_run(model, 1 / 64)
  local flags = "--method suci6 --rho 1 --dt 0.125"
  local sides = { our_side(model, flags, reference) }
  add_explicit_sides(sides, model, reference, "lattice 100", 2752, 4)
  race("Lattice of 20,000 DOFs, to an error of 1e-6", 1e-6, 3, sides)
end

function cases.stiff_lattice()
  local strains = "../bench/stiff_lattice.lua --set side=30"
  local model = strains .. " --set strains=false"
  local reference = fine_run(model, 1 / 1024)
  local flags = "--method suci6 --rho 1 --dt 0.0115"
  local sides = { our_side(model, flags, reference), { "the same as strains", our_side(strains, flags, reference)[2] } }
  add_explicit_sides(sides, model, reference, "stiff_lattice 30", 35200, 4)
  race("Stiff lattice of 1800 DOFs, to an error of 1e-6", 1e-6, 3, sides)
end

function cases.frame()
  local model = "../bench/tall_frame.lua"
  local reference = tools.interpolant(select(2, tools.run("%s --set by_hand=true --dt 0.005", model)))
  race("Frame of 20 storeys and 5 bays, through 30 s", math.huge, 1, {
    { "`suci.frame`", our_side(model, "", reference)[2] },
    { "the same elements by hand", our_side(model, "--set by_hand=true", reference)[2] },
  })
end

-- Without the first step, which factorizes.
local function seconds_a_step(statistics)
  return (statistics.wall_seconds - statistics.setup_seconds - statistics.first_step_seconds) / (statistics.steps - 1)
end

function cases.wing()
  local model, dt = "wing.lua --set size=23", 2.5e-5
  shell "scripts/make-wing 23"
  local whole = tools.run(model)
  print(("\nThe wing, %d DOFs: %d steps in %.0f s, factorizations: %d, %.0f MB."):format(whole.dofs, whole.steps,
    whole.wall_seconds, whole.factorizations, whole.peak_memory_bytes / 1e6))

  race("Wing with free play, one sub-step", nil, 3, {
    { "`--method suci5`", function() return seconds_a_step(tools.run("%s --t-end %g", model, 21 * dt)) / 5 end },
    { "one CHOLMOD solve and one product with K", function()
      return printed(shell("build/bin/bench_cholmod_solve build/wing/wing23 %g", 0.278 * dt), "seconds")
    end },
  })

  local function calculix(steps)
    shell("(lua5.4 models/wing/deck.lua 23 %g %d > build/bench/wing.inp)", dt, steps)
    local output = shell "cd build/bench && bash -c 'TIMEFORMAT=\"seconds %%R\"; time ccx wing'"
    assert(output:find "Job finished", output)
    return printed(output, "\nseconds")
  end
  local function linear(method)
    return { ("`--method %s`"):format(method), function()
      return seconds_a_step(tools.run("%s --set linear=true --method %s --t-end %g", model, method, 21 * dt))
    end }
  end
  race("Linear wing, one step", nil, 3, {
    linear "suci5",
    linear "suci1",
    { "CalculiX `*DYNAMIC`", function() return (calculix(3) - calculix(1)) / 2 end },
  })
end

function cases.fields()
  shell "scripts/make-wing 23"
  local function side(name, flags)
    return { name, function() return tools.run("wing.lua --set size=23 --t-end 1e-3 %s", flags).wall_seconds end }
  end
  race("Wing, 40 steps", nil, 3, {
    side("no field", ""),
    side("a field at every tenth step", "--field build/bench/wing.pvd --field-every 10"),
  })
end

function cases.scaling()
  tools.heading("Chain, SUCI5 at dt = 0.02", "DOFs", "ns a DOF and step", "ratio", "bytes a DOF", "first step done (s)")
  local smallest
  for _, n in ipairs { 10000, 100000, 1000000 } do
    local costs, starts, statistics = {}, {}, nil
    for turn = 1, repeats do
      statistics = tools.run("chain.lua --set n=%d --t-end 2", n)
      costs[turn] = seconds_a_step(statistics) / n * 1e9
      starts[turn] = statistics.setup_seconds + statistics.first_step_seconds
    end
    local cost = tools.median(costs)
    smallest = smallest or cost
    row(n, figure(cost), figure(cost / smallest), statistics.peak_memory_bytes // n, figure(tools.median(starts)))
  end
end

function cases.threads()
  for _, model in ipairs { "../bench/costly_chain.lua", "chain.lua --set n=100000 --t-end 10",
    "lattice.lua --set side=100 --dt 0.125" } do
    local function on(threads)
      return { ("`--threads %d`"):format(threads), function()
        return tools.run("%s --threads %d", model, threads).wall_seconds
      end }
    end
    race(("`%s`"):format(model), nil, repeats, { on(1), on(2) })
  end
  shell "scripts/make-wing 23"
  local function wing_on(threads)
    return { ("`--threads %d`"):format(threads), function()
      return seconds_a_step(tools.run("wing.lua --set size=23 --t-end 1e-3 --threads %d", threads))
    end }
  end
  race("The wing, a step", nil, 3, { wing_on(1), wing_on(2) })
end

function cases.petsc()
  local function side(name, flags)
    return { name, function()
      local output = shell("build/bin/example_petsc_wave -da_grid_x 1000 -ksp_type preonly -pc_type lu %s", flags)
      return printed(output, "seconds"), printed(output, "error")
    end }
  end
  local plugin = "-dll_append build/lib/libsuci_petsc.so -ts_type suci"
  race("PETSc's wave on 1000 points, to an error of 1e-7", 1e-7, repeats, {
    side("`suci`, ρ∞ = 1, dt = 0.17", plugin .. " -ts_suci_rho 1 -ts_dt 0.17"),
    side("`alpha2`, ρ∞ = 1, dt = 0.000265", "-ts_type alpha2 -ts_alpha_radius 1 -ts_dt 0.000265"),
  })
end

function cases.large_lu()
  tools.heading("Sparse LU with factors beyond 2 GB", "DOFs", "seconds", "GB", "difference from Cholesky")
  local statistics, history = tools.run "../bench/separate_lattices.lua --solver lu"
  local _, expected = tools.run "../bench/separate_lattices.lua --solver cholesky"
  local difference = math.abs(history[2][2] / expected[2][2] - 1)
  assert(difference < 1e-10, "LU and Cholesky disagree")
  row(statistics.dofs, figure(statistics.wall_seconds), figure(statistics.peak_memory_bytes / 1e9), figure(difference))
end

function cases.links()
  tools.heading("Chain of rigid links, SUCI5", "links", "microseconds a link and step", "ratio", "bytes a link")
  local smallest
  for _, links in ipairs { 100, 1000, 10000, 100000 } do
    local costs, statistics = {}, nil
    for turn = 1, 3 do
      statistics = tools.run("../bench/link_chain.lua --set links=%d", links)
      costs[turn] = seconds_a_step(statistics) / links * 1e6
    end
    local cost = tools.median(costs)
    smallest = smallest or cost
    row(links, figure(cost), figure(cost / smallest), statistics.peak_memory_bytes // links)
  end
end

local usual = { "chain", "lattice", "stiff_lattice", "frame", "wing", "fields", "scaling", "links", "threads", "petsc" }
for _, name in ipairs(#arg > 0 and arg or usual) do
  assert(cases[name], "there is no case " .. name)()
end
