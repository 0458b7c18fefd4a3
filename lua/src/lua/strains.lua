-- A list of strains with a linear law. The core knows only strains that are independent, so a matrix is
-- factorized as L D L', and the measure becomes L' e.
local shared = ...
local fail = shared.native.fail

local function factorize(given, size)
  local L, D = {}, {}
  for i = 1, size do L[i] = shared.check_list("strain: a row of the matrix", given[i], size) end
  for j = 1, size do
    for i = j + 1, size do
      if math.abs(given[i][j] - given[j][i]) > 1e-6 * math.sqrt(math.abs(given[i][i] * given[j][j])) then
        fail("strain: the matrix must be symmetric, but differs in row " .. i .. " and column " .. j)
      end
    end
    for i = j, size do
      for k = 1, j - 1 do L[i][j] = L[i][j] - L[i][k] * L[j][k] * D[k] end
    end
    D[j] = L[j][j]
    if D[j] <= 0 then fail("strain: the matrix must be positive definite, but fails in row " .. j) end
    for i = j, size do L[i][j] = L[i][j] / D[j] end
  end
  return L, D
end

local function transformed(u, p, t)
  local e, mixed = p.measure(u, p.parameters, t), {}
  for j = 1, #e do
    mixed[j] = e[j]
    for i = j + 1, #e do mixed[j] = mixed[j] + p.L[i][j] * e[i] end
  end
  return mixed
end

-- Returns the function that gives the strains and stresses, from all the model's strains and their rates.
return function(part, law, size, first)
  shared.expect(type(law) == "table" and #law == size, "strain: the law",
    "a function, or " .. size .. " stiffnesses or rows of them", law)
  local L, damping = nil, shared.check_number("strain: damping", law.damping or 0)
  if type(law[1]) == "table" then
    L, part.stiffnesses = factorize(law, size)
    part.law, part.parameters = transformed, { measure = part.law, parameters = part.parameters, L = L }
  else
    part.stiffnesses = shared.check_list("strain: the law", law)
  end
  part.damping = damping
  local D = part.stiffnesses
  return function(strains, rates)
    local e, stresses = {}, {}
    for j = size, 1, -1 do
      e[j], stresses[j] = strains[first + j - 1], 0
      for i = j + 1, L and size or 0 do e[j] = e[j] - L[i][j] * e[i] end
    end
    for j = 1, size do
      local own = D[j] * (strains[first + j - 1] + damping * rates[first + j - 1])
      for i = j, L and size or j do stresses[i] = stresses[i] + (L and L[i][j] or 1) * own end
    end
    return e, stresses
  end
end
