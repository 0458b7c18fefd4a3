-- Watches every variable that some functions can reach: upvalues, fields and metatables, however deep.
-- It tells when one has changed, and saves and restores the changes by their paths.
local getinfo, getupvalue, setupvalue, getmetatable, setmetatable =
  debug.getinfo, debug.getupvalue, debug.setupvalue, debug.getmetatable, debug.setmetatable
local next, rawget, rawset, rawequal, type, error, pcall = next, rawget, rawset, rawequal, type, error, pcall
local math_type, pack, unpack, concat = math.type, string.pack, string.unpack, table.concat

local dump, find, globals = string.dump, string.find, _G

local META = {} -- The key that stands for a table's metatable.

local function is_container(value)
  if type(value) ~= "function" then return type(value) == "table" and not rawequal(value, META) end
  local source = getinfo(value, "S").source
  return source ~= "=[C]" and source ~= "=suci"
end

local function contents(container)
  local copy = {}
  if type(container) == "table" then
    for key, value in next, container do copy[key] = value end
    copy[META] = getmetatable(container)
  else
    for index = 1, getinfo(container, "u").nups do
      local _, value = getupvalue(container, index)
      copy[index] = value
    end
  end
  return copy
end

local function get(container, key)
  if type(container) == "function" then
    local _, value = getupvalue(container, key)
    return value
  end
  if rawequal(key, META) then return getmetatable(container) end
  return rawget(container, key)
end

local function set(container, key, value)
  if type(container) == "function" then return setupvalue(container, key, value) end
  if rawequal(key, META) then return setmetatable(container, value) end
  rawset(container, key, value)
end

local function is_same(a, b)
  return rawequal(a, b) or (type(a) == "number" and type(b) == "number" and a ~= a and b ~= b)
end

local function is_plain(key) return type(key) ~= "table" and type(key) ~= "function" and type(key) ~= "userdata" end

-- Copies of all containers, and for each value that has an identity, a way to reach it by plain keys.
local function survey(roots)
  local found, queue = { copies = {}, parents = {}, keys = {} }, { roots }
  local seen = { [roots] = true }
  local function reach(value, parent, key)
    if type(value) == "thread" then found.opaque = true end
    if is_plain(value) or rawequal(value, META) then return end
    local has_path = parent and (rawequal(parent, roots) or found.parents[parent])
    if has_path and not found.parents[value] and (is_plain(key) or rawequal(key, META)) then
      found.parents[value], found.keys[value] = parent, key
    end
    if not seen[value] and is_container(value) then queue[#queue + 1] = value end
    seen[value] = true
  end
  -- Of the globals, only those whose names a function holds are followed: the others may be large.
  local function reach_globals(named_by)
    local code = dump(named_by, true)
    local names_all = find(code, "_G", 1, true)
    for key, value in next, globals do
      if not seen[value] and (names_all or type(key) == "string" and find(code, key, 1, true)) then
        reach(value, globals, key)
      end
    end
  end
  local place = 1
  while queue[place] do
    local container = queue[place]
    found.copies[container] = contents(container)
    for key, value in next, found.copies[container] do
      if not rawequal(container, globals) or rawequal(key, META) then
        reach(key)
        reach(value, container, key)
      end
    end
    if type(container) == "function" and seen[globals] then reach_globals(container) end
    place = place + 1
  end
  return found
end

-- Calls visit(container, key, value now, value then) for each difference, until it returns true.
local function each_change(found, visit)
  for container, copy in next, found.copies do
    local now = contents(container)
    for key, value in next, now do
      if not is_same(value, copy[key]) and visit(container, key, value, copy[key]) then return true end
    end
    for key, value in next, copy do
      if now[key] == nil and visit(container, key, nil, value) then return true end
    end
  end
  return false
end

local function encode_changes(first, roots)
  local parts, numbers, count = {}, {}, 0
  local function put(value)
    local kind = math_type(value) or type(value)
    if kind == "integer" or kind == "float" or kind == "string" then
      local tag = kind == "integer" and "j" or kind == "float" and "n" or "s"
      parts[#parts + 1] = tag .. pack(tag == "s" and "<s4" or "<" .. tag, value)
    elseif not value or value == true or rawequal(value, META) or rawequal(value, roots) then
      parts[#parts + 1] = value == nil and "0" or value == false and "f" or value == true and "t"
        or rawequal(value, META) and "m" or "r"
    elseif first.parents[value] then
      parts[#parts + 1] = "."
      put(first.parents[value])
      put(first.keys[value])
    elseif numbers[value] then
      parts[#parts + 1] = "#" .. pack("<j", numbers[value])
    elseif kind == "table" and not first.copies[value] then
      count = count + 1
      numbers[value], parts[#parts + 1] = count, "{"
      for key, item in next, contents(value) do
        put(key)
        put(item)
      end
      put(nil)
    else
      error("a " .. kind, 0)
    end
  end
  each_change(first, function(container, key, value)
    put(container)
    put(key)
    put(value)
  end)
  return concat(parts)
end

-- Every path is followed before any change is made.
local function apply_changes(saved, first, roots)
  local place, made, changes = 1, {}, {}
  local constants = { f = false, t = true, m = META, r = roots }
  local function read(format)
    local value
    value, place = unpack(format, saved, place)
    return value
  end
  -- A checkpoint must not open up what the restricted interpreter hides.
  local function watched(container)
    return first.copies[container] and container or error("the saved variables do not fit this model", 0)
  end
  local function take()
    local tag = read "c1"
    if tag == "j" or tag == "n" then return read("<" .. tag) end
    if tag == "s" then return read "<s4" end
    if tag == "#" then return made[read "<j"] end
    if tag == "." then return get(watched(take()), take()) end
    if tag ~= "{" then return constants[tag] end
    local new = {}
    made[#made + 1] = new
    while true do
      local key = take()
      if key == nil then return new end
      set(new, key, take())
    end
  end
  while place <= #saved do changes[#changes + 1] = { watched(take()), take(), take() } end
  for k = 1, #changes do set(changes[k][1], changes[k][2], changes[k][3]) end
end

return function(roots)
  local first = survey(roots)
  local last, watch = first, {}

  function watch.has_changed()
    local changed = last.opaque or each_change(last, function() return true end)
    if changed then last = survey(roots) end
    return changed
  end

  local function put_back()
    each_change(first, function(container, key, _, old) set(container, key, old) end)
  end

  function watch.reset()
    put_back()
    last = first
  end

  -- True and the changes, or false and what cannot be saved.
  function watch.save()
    if first.opaque and not rawequal(last, first) then return false, "a coroutine" end
    return pcall(encode_changes, first, roots)
  end

  function watch.restore(saved)
    put_back()
    apply_changes(saved, first, roots)
  end

  return watch
end
