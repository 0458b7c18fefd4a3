-- Where a beam's elements end. Each is { from, to, order }, in s.
local quadrature = require "suci.mechanism.quadrature"

local mesh = {}

local NEAREST = 1e-3 -- Stations that are nearer to each other stand for one step in the section.
local MOST_CONTRAST, SHORTEST = 3, 1 / 64 -- With 4 Gauss points, a contrast of 3 costs 1e-4 of the compliance.

function mesh.places(element)
  local places = {}
  for i, x in ipairs((quadrature.rules(element.order))) do
    places[i] = ((1 - x) * element.from + (1 + x) * element.to) / 2
  end
  return places
end

local function insert(ends, s)
  for k, own in ipairs(ends) do
    if math.abs(own - s) < NEAREST then return end
    if own > s then return table.insert(ends, k, s) end
  end
end

-- That which the user has asked for: equal elements, and further ends at `nodes`.
function mesh.given(count, order, nodes)
  local ends, elements = {}, {}
  for k = 0, count do ends[k + 1] = k / count end
  for _, s in ipairs(nodes) do insert(ends, s) end
  for k = 2, #ends do elements[k - 1] = { from = ends[k - 1], to = ends[k], order = order } end
  return elements
end

local function contrast(first, second)
  local largest = 1
  for k, own in ipairs(first) do
    local a, b = type(own) == "table" and own[k] or own, type(own) == "table" and second[k][k] or second[k]
    if a > 0 and b > 0 then largest = math.max(largest, a / b, b / a) end
  end
  return largest
end

local function is_uneven(from, to, stiffness)
  local first, middle, last = stiffness(from + 2 * NEAREST), stiffness((from + to) / 2), stiffness(to - 2 * NEAREST)
  return math.max(contrast(first, last), contrast(first, middle), contrast(middle, last)) > MOST_CONTRAST
end

-- A polynomial cannot follow a kink, so an element with a station or an attachment inside is split there. Its nodes
-- all stay, as the ends of its pieces.
function mesh.split(element, stations, is_attached, stiffness)
  local ends, pieces = mesh.places(element), {}
  local is_split = is_attached or stiffness and element.to - element.from > 2 * SHORTEST
    and is_uneven(element.from, element.to, stiffness)
  for _, station in ipairs(stations) do
    if station.at > element.from + NEAREST and station.at < element.to - NEAREST then
      is_split = true
      insert(ends, station.at)
    end
  end
  if not is_split then return { element } end
  local function add(from, to)
    if stiffness and to - from > SHORTEST and is_uneven(from, to, stiffness) then
      add(from, (from + to) / 2)
      return add((from + to) / 2, to)
    end
    local share = (to - from) / (element.to - element.from)
    pieces[#pieces + 1] = { from = from, to = to, order = to - from > 0.05 and share > 0.1 and 3 or 2,
      margin = math.min(NEAREST, (to - from) / 4) }
  end
  for k = 2, #ends do add(ends[k - 1], ends[k]) end
  return pieces
end

return mesh
