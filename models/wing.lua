-- A stand-in for the paper's folding wing, whose mesh is not published: two solid panels, joined by
-- three hinge springs with 0.1 mm of free play. Units are mm, N and s. CalculiX makes its matrices:
--   scripts/make-wing 23        (about 80,000 DOFs)
--   scripts/suci run models/wing.lua --set size=23
local suci = require "suci"
local size = suci.param("size", 2)
local job = suci.param("folder", "../build/wing") .. "/wing" .. size
local mesh = require "wing.mesh"(size)
local K, M = suci.matrix(job .. ".sti"), suci.matrix(job .. ".mas")

local v0 = {}
for dof = 1, K.size do v0[dof] = 0 end
mesh.each_node(function(node, x, _, z, panel)
  if panel == 2 then v0[K:dof(node, 1)], v0[K:dof(node, 3)] = mesh.velocity(x, z) end
end)

local k, gap = mesh.spring_stiffness, 0.05
local function free_play(d) return k * (d - math.max(-gap, math.min(gap, d))) end

local m = suci.model { mass = M, v0 = v0, t_end = 0.005, dt = 2.5e-5 }
m:stiffness(K)
local law = suci.param("linear", false) and k or free_play
for _, ends in ipairs(mesh.springs) do m:spring(K:dof(ends[1], 1), K:dof(ends[2], 1), law) end
m:output(K:dof(mesh.tip, 3))
return m
