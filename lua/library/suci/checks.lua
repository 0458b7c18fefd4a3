-- Checks of what a user gives to a material, or to the parts of a mechanism.
local suci = require "suci"

local checks = {}

function checks.fail(message) error(suci.where() .. ": " .. message, 0) end

local function is_finite(value) return type(value) == "number" and value - value == 0 end

local function is_list(value, size, is_item)
  if type(value) ~= "table" or #value ~= size then return false end
  for k = 1, size do
    if not is_item(value[k]) then return false end
  end
  return true
end

local function is_vector(value, size) return is_list(value, size, is_finite) end

-- For each kind: its test, given the dimension, and what it is in words.
local kinds = {
  number = { is_finite, "a number" },
  size = { function(x) return is_finite(x) and x >= 0 end, "a number of at least 0" },
  positive = { function(x) return is_finite(x) and x > 0 end, "a positive number" },
  share = { function(x) return is_finite(x) and x >= 0 and x <= 1 end, "a number from 0 to 1" },
  count = { function(x) return is_finite(x) and x >= 1 and x % 1 == 0 end, "a whole number from 1" },
  ["function"] = { function(x) return type(x) == "function" end, "a function" },
  flag = { function(x) return type(x) == "boolean" end, "true or false" },
  any = { function(x) return x ~= nil end, "given" },
  table = { function(x) return type(x) == "table" end, "a table" },
  point = { is_vector, "a list of # numbers" },
  direction = {
    function(x, n) return is_vector(x, n) and math.abs(x[1]) + math.abs(x[2]) + math.abs(x[3] or 0) > 0 end,
    "a list of # numbers that are not all zero",
  },
  rotation = {
    function(x, n) return n == 2 and is_finite(x) or n == 3 and is_vector(x, 3) end,
    "a number in a plane, and a list of 3 in space",
  },
  inertia = {
    function(x, n)
      if n == 2 then return is_finite(x) and x >= 0 end
      return is_list(x, 3, function(y) return is_finite(y) and y >= 0 end)
        or is_list(x, 3, function(row) return is_vector(row, 3) end)
    end,
    "at least 0: a number in a plane, and in space a list of 3, or 3 such lists",
  },
}

function checks.value(what, value, kind, dimension)
  if not kinds[kind][1](value, dimension) then
    checks.fail(what .. " must be " .. kinds[kind][2]:gsub("#", tostring(dimension)))
  end
  return value
end

-- `wanted` gives each key's kind, with a ? after it if the key may be left out.
function checks.keys(what, given, wanted, dimension)
  given = checks.value(what .. ": the options", given or {}, "table")
  local names = {}
  for key in pairs(wanted) do names[#names + 1] = key end
  table.sort(names)
  for key in pairs(given) do
    if not wanted[key] then
      checks.fail(what .. ": unknown key '" .. tostring(key) .. "'; choose from " .. table.concat(names, ", "))
    end
  end
  for _, key in ipairs(names) do
    local kind, optional = wanted[key]:match "^(%a+)(%??)$"
    if given[key] ~= nil or optional == "" then checks.value(what .. ": " .. key, given[key], kind, dimension) end
  end
  return given
end

return checks
