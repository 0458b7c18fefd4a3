-- Ranks all of ARKODE's tables, with fixed and adaptive steps, to choose the peers of speed.lua.
local tools = require "tools"
local function compare(arguments) print(tools.shell("build/bin/suci compare models/%s", arguments)) end
local best = " --arkode esdirk547l2sa2,esdirk547l2sa "
local quick = " --method suci5,suci6 --rho 1 --arkode-predictor extrapolated "

compare("pendulum.lua --method suci5,suci6 --rho 1 --arkode all --dt 0.05,0.04 --rtol 1e-9,1e-10 --repeat 3")
compare("chain.lua --set n=10000 --t-end 50.4 --arkode all --dt 0.12 --arkode-newton 1e-3" .. quick)
compare("chain.lua --set n=10000 --t-end 50.4 --rtol 1e-6,1e-7" .. best .. quick)
-- A smaller lattice, since the ranking is the same and KLU is slow on the full one.
compare("lattice.lua --set side=40 --arkode all --dt 0.125 --arkode-newton 1e-5,1e-6,1e-7" .. quick)
compare("lattice.lua --set side=40 --rtol 1e-5,1e-6" .. best .. quick)
