-- An oscillator whose spring engages only beyond a gap. Events end the steps on the kinks.
local suci = require "suci"
local k, gap = 100, 0.1

local m = suci.model { dofs = 1, mass = 1, v0 = 1, t_end = 2, rtol = 1e-8 }
m:spring(suci.ground, 1, function(d)
  if d > gap then return k * (d - gap) end
  if d < -gap then return k * (d + gap) end
  return 0
end)
m:event(function(_, u) return u[1] - gap end, { name = "upper stop" })
m:event(function(_, u) return u[1] + gap end, { name = "lower stop" })
return m
