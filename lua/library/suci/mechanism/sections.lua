-- A spatial beam's section along its length: constant, a function of s, or given at stations.
local checks = require "suci.checks"

local sections = {}

local function checked(what, given, short)
  if type(given) == "table" and type(given[1]) == "number" then
    for _, value in ipairs(checks.value(what, given, "point", short)) do checks.value(what, value, "size") end
    return given
  end
  if type(given) ~= "table" or #given ~= 6 then
    checks.fail(what .. " must be " .. short .. " numbers, or 6 rows of 6")
  end
  for _, row in ipairs(given) do checks.value(what .. ": a row", row, "point", 6) end
  return given
end

-- a times first, plus b times second, for numbers, lists and matrices.
function sections.mix(a, first, b, second)
  if type(first) == "number" and type(second) == "number" then return a * first + b * second end
  if type(first) ~= type(second) or #first ~= #second then checks.fail "beam: all stations must have one form" end
  local mixed = {}
  for k = 1, #first do mixed[k] = sections.mix(a, first[k], b, second[k]) end
  return mixed
end

local function along_stations(stations, key)
  return function(s)
    local k = 2
    while k < #stations and stations[k].at < s do k = k + 1 end
    local share = (s - stations[k - 1].at) / (stations[k].at - stations[k - 1].at)
    if stations[k - 1][key] == nil or stations[k][key] == nil then checks.fail("beam: a station lacks its " .. key) end
    return sections.mix(1 - share, stations[k - 1][key], share, stations[k][key])
  end
end

local function check_stations(stations)
  for k, station in ipairs(stations) do
    checks.keys("beam: a station", station, { at = "share", stiffness = "table?", inertia = "table?",
      twist = "number?" })
    if k > 1 and station.at <= stations[k - 1].at then checks.fail "beam: the stations must rise" end
  end
  if #stations < 2 or stations[1].at ~= 0 or stations[#stations].at ~= 1 then
    checks.fail "beam: the stations must go from at = 0 to at = 1"
  end
end

-- The stiffness, the inertia and the twist, as functions of s.
function sections.of(given)
  if given.stations then check_stations(given.stations) end
  local function property(key, default)
    local value = given[key]
    if given.stations and given.stations[1][key] then
      if value then checks.fail("beam: give the " .. key .. " either at the stations or for the whole") end
      return along_stations(given.stations, key)
    end
    if type(value) == "function" then return value end
    if not (value or default) then checks.fail("beam: the " .. key .. " is missing") end
    return function() return value or default end
  end
  local stiffness, inertia, twist = property "stiffness", property "inertia", property("twist", 0)
  return function(s) return checked("beam: stiffness", stiffness(s), 6) end,
    function(s) return checked("beam: inertia", inertia(s), 4) end,
    function(s) return checks.value("beam: twist", twist(s), "number") end
end

-- The mass, its first moment and its tensor about the axis, in the section's own axes.
function sections.split_inertia(I)
  if #I == 4 then return I[1], { 0, 0, 0 }, { { I[2], 0, 0 }, { 0, I[3], 0 }, { 0, 0, I[4] } } end
  return I[1][1], { I[6][2], I[4][3], I[5][1] },
    { { table.unpack(I[4], 4) }, { table.unpack(I[5], 4) }, { table.unpack(I[6], 4) } }
end

return sections
