-- Andrews' squeezer, in its own seven angles: a Lagrangian with six constraints. The data are those of
-- the Bari test set for IVP solvers (Mazzia and Magherini, after Hairer and Wanner).
local suci = require "suci"
local sin, cos = math.sin, math.cos

local m1, m2, m3, m4, m5, m6, m7 = 0.04325, 0.00365, 0.02373, 0.00706, 0.07050, 0.00706, 0.05498
local I1, I2, I3, I4, I5, I6, I7 = 2.194e-6, 4.410e-7, 5.255e-6, 5.667e-7, 1.169e-5, 5.667e-7, 1.912e-5
local xa, ya, xb, yb, xc, yc = -0.06934, -0.00227, -0.03635, 0.03273, 0.014, 0.072
local d, da, e, ea, rr, ra, ss, sa, sb = 0.028, 0.0115, 0.02, 0.01421, 0.007, 0.00092, 0.035, 0.01874, 0.01043
local sc, sd, ta, tb, uu, ua, ub = 0.018, 0.02, 0.02308, 0.00916, 0.04, 0.01228, 0.00449
local zf, zt, fa = 0.02, 0.04, 0.01421
local p, r = e - ea, zf - fa

local m = suci.model { mass = 0, dofs = 7, t_end = 0.03, rtol = 1e-8, u0 = { -0.06171389001427645, 0,
  0.4552798191630704, 0.2226683901658859, 0.4873649795438426, -0.2226683901658859, 1.230547444549821 } }

m:kinetic_energy("all", function(v, q)
  local function pair(i, j, Mii, Mij, Mjj) return Mii * v[i] ^ 2 + 2 * Mij * v[i] * v[j] + Mjj * v[j] ^ 2 end
  local c2, s4, s6 = da * rr * cos(q[2]), zt * p * sin(q[4]), uu * r * sin(q[6])
  return (pair(1, 2, m1 * ra ^ 2 + m2 * (rr ^ 2 - 2 * c2 + da ^ 2) + I1 + I2, m2 * (da ^ 2 - c2) + I2, m2 * da ^ 2 + I2)
    + (m3 * (sa ^ 2 + sb ^ 2) + I3) * v[3] ^ 2
    + pair(4, 5, m4 * p ^ 2 + I4, m4 * (p ^ 2 + s4) + I4,
      m4 * (zt ^ 2 + 2 * s4 + p ^ 2) + m5 * (ta ^ 2 + tb ^ 2) + I4 + I5)
    + pair(6, 7, m6 * r ^ 2 + I6, m6 * (r ^ 2 - s6) + I6,
      m6 * (r ^ 2 - 2 * s6 + uu ^ 2) + m7 * (ua ^ 2 + ub ^ 2) + I6 + I7)) / 2
end)

-- Three loops close at the end of the second link.
m:constraint("all", function(q)
  local X, Y = rr * cos(q[1]) - d * cos(q[1] + q[2]), rr * sin(q[1]) - d * sin(q[1] + q[2])
  return {
    X - ss * sin(q[3]) - xb, Y + ss * cos(q[3]) - yb,
    X - e * sin(q[4] + q[5]) - zt * cos(q[5]) - xa, Y + e * cos(q[4] + q[5]) - zt * sin(q[5]) - ya,
    X - zf * cos(q[6] + q[7]) - uu * sin(q[7]) - xa, Y - zf * sin(q[6] + q[7]) + uu * cos(q[7]) - ya,
  }
end)

m:strain(3, function(q)
  local x, y = xb + sd * cos(q[1]) + sc * sin(q[1]) - xc, yb + sd * sin(q[1]) - sc * cos(q[1]) - yc
  return math.sqrt(x * x + y * y) - 0.07785
end, 4530)
m:load(1, 0.033)
return m
