-- The points, weights and shape functions of an element of any order, on -1 to 1.
local quadrature = {}

-- Legendre's polynomial, and its first two derivatives, inside the interval.
local function legendre(order, x)
  local before, value = 1, x
  for n = 2, order do before, value = value, ((2 * n - 1) * x * value - (n - 1) * before) / n end
  local slope = order * (x * value - before) / (x * x - 1)
  return value, slope, (2 * x * slope - order * (order + 1) * value) / (1 - x * x)
end

local function root(order, derivative, x)
  for _ = 1, 20 do
    local value, slope = select(derivative + 1, legendre(order, x))
    x = x - value / slope
  end
  return x
end

-- Lagrange's polynomials through the points, and their slopes, at x.
function quadrature.shapes(points, x)
  local values, slopes = {}, {}
  for i, own in ipairs(points) do
    local value, slope = 1.0, 0.0
    for j, other in ipairs(points) do
      if j ~= i then
        value, slope = value * (x - other) / (own - other), (slope * (x - other) + value) / (own - other)
      end
    end
    values[i], slopes[i] = value, slope
  end
  return values, slopes
end

-- The order + 1 points of Lobatto, and the `order` points of Gauss, each with its weights.
local known = {}
function quadrature.rules(order)
  if known[order] then return table.unpack(known[order]) end
  local ends = 2 / (order * (order + 1))
  local lobatto, gauss = { -1.0, weights = { ends } }, { weights = {} }
  for k = 1, order do
    gauss[k] = root(order, 0, -math.cos(math.pi * (k - 0.25) / (order + 0.5)))
    gauss.weights[k] = 2 / ((1 - gauss[k] ^ 2) * select(2, legendre(order, gauss[k])) ^ 2)
    lobatto[k + 1] = k < order and root(order, 1, -math.cos(math.pi * k / order)) or 1.0
    lobatto.weights[k + 1] = k < order and ends / legendre(order, lobatto[k + 1]) ^ 2 or ends
  end
  known[order] = { lobatto, gauss }
  return lobatto, gauss
end

return quadrature
