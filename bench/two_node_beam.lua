-- The spin-up beam in the 40 elements of two nodes that the peers have, so that all sides solve the same equations.
local suci = require "suci"
suci.keeps_meshes = true
return suci.load("models/spin_up_beam.lua", { elements = 40 })
