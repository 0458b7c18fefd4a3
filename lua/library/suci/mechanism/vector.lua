-- Vectors as plain lists. Laws call these with symbols too, so none of them compares with ==.
local vector = {}

function vector.add(a, b, scale)
  local sum = {}
  for k = 1, #a do sum[k] = a[k] + (scale and scale * b[k] or b[k]) end
  return sum
end

function vector.subtract(a, b)
  local difference = {}
  for k = 1, #a do difference[k] = a[k] - b[k] end
  return difference
end

function vector.scale(a, factor)
  local scaled = {}
  for k = 1, #a do scaled[k] = factor * a[k] end
  return scaled
end

function vector.dot(a, b)
  local sum = a[1] * b[1]
  for k = 2, #a do sum = sum + a[k] * b[k] end
  return sum
end

function vector.length(a) return math.sqrt(vector.dot(a, a)) end

function vector.unit(a) return vector.scale(a, 1 / vector.length(a)) end

-- A plane lies at z = 0, and a number is a turn about z.
function vector.in_space(a) return type(a) == "number" and { 0, 0, a } or { a[1], a[2], a[3] or 0 } end

function vector.cross(a, b)
  return { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
end

return vector
