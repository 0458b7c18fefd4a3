-- The `suci` module. It checks what the user declares and notes it in a plain table, the model's
-- description, which the native code turns into a model when a run starts.
local native = ...
local fail, suggest = native.fail, native.suggest
local getmetatable, ipairs, pairs, setmetatable = getmetatable, ipairs, pairs, setmetatable
local tonumber, tostring, type = tonumber, tostring, type
local tointeger, math_type, sort, unpack = math.tointeger, math.type, table.sort, table.unpack

local MOST_DOFS = 50000000
local GROUND = 0

local suci = { ground = GROUND, version = native.version, keeps_meshes = false }
local descriptions = setmetatable({}, { __mode = "k" })

-- Checks -------------------------------------------------------------------------------------------

local function show(value)
  if type(value) == "string" then return "'" .. value .. "'" end
  if type(value) == "table" or type(value) == "function" then return "a " .. type(value) end
  return tostring(value)
end

local function keys_of(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  sort(keys)
  return keys
end

local function is_finite(value)
  return type(value) == "number" and value - value == 0
end

local function expect(holds, what, wanted, value)
  if not holds then fail(what .. " must be " .. wanted .. ", not " .. show(value)) end
  return value
end

local function check_number(what, value) return expect(is_finite(value), what, "a finite number", value) end

local function check_function(what, value)
  return type(value) == "function" and value or expect(false, what, "a function", value)
end

local function check_count(what, value, most)
  local count = type(value) == "number" and tointeger(value)
  expect(count and count >= 1 and count <= most, what, "a whole number from 1 to " .. most, value)
  return count
end

-- `types` gives the Lua type of each key that is allowed, or true for any.
local function check_keys(what, given, types)
  expect(type(given) == "table", what .. ": the argument", "a table", given)
  for key, value in pairs(given) do
    local wanted = types[key]
    if not wanted then fail(what .. ": unknown key " .. show(key) .. suggest(tostring(key), keys_of(types))) end
    if wanted == "number" then check_number(what .. ": " .. key, value) end
    expect(wanted == true or type(value) == wanted, what .. ": " .. key, "a " .. tostring(wanted), value)
  end
  return given
end

local function check_list(what, list, count)
  expect(type(list) == "table", what, "a number or a list", list)
  if count and #list ~= count then fail(what .. " has " .. #list .. " values, but " .. count .. " are needed") end
  local copy = {}
  for i = 1, #list do copy[i] = is_finite(list[i]) and list[i] or check_number(what .. "[" .. i .. "]", list[i]) end
  return copy
end

local function check_values(what, values, count)
  return type(values) == "number" and check_number(what, values) or check_list(what, values, count)
end

local function check_dof(what, dof, count, lowest)
  local index = type(dof) == "number" and tointeger(dof)
  if index and index >= lowest and index <= count then return index end
  fail(what .. ": DOF " .. show(dof) .. " is out of range; the DOFs are 1 to " .. count)
end

-- A copy of a short list of whole DOFs, made at its full size, since a mesh has very many. Else nil.
local function copy_if_plain(dofs, count, lowest)
  if type(dofs) ~= "table" or #dofs == 0 or #dofs > 100 then return nil end
  local list = { law = nil, parameters = nil, unpack(dofs) }
  for i = 1, #dofs do
    local dof = list[i]
    if math_type(dof) ~= "integer" or dof < lowest or dof > count then return nil end
  end
  return list
end

local function check_dofs(what, dofs, count, lowest)
  local list = copy_if_plain(dofs, count, lowest or 1)
  if list then return list end
  list = {}
  if dofs == "all" then
    for i = 1, count do list[i] = i end
  elseif type(dofs) == "table" then
    if #dofs == 0 then fail(what .. ": the list of DOFs is empty") end
    for i = 1, #dofs do list[i] = check_dof(what, dofs[i], count, lowest or 1) end
  else
    expect(type(dofs) == "number", what .. ": the DOFs", 'a number, a list or "all"', dofs)
    list[1] = check_dof(what, dofs, count, lowest or 1)
  end
  return list
end

local function check_state(what, law, state)
  check_function(what .. ": a law with state", law)
  expect(type(state) == "table", what .. ": the state", "a table of named numbers", state)
  for name, value in pairs(state) do
    expect(type(name) == "string", what .. ": a name in the state", "a string", name)
    check_number(what .. ": the state's " .. name, value)
  end
  return state
end

local function append(list, items)
  for _, item in ipairs(items) do list[#list + 1] = item end
end

-- A class whose unknown members are errors that name the nearest known one.
local function strict(name, members)
  setmetatable(members, {
    __index = function(_, key)
      fail(name .. " has no " .. show(key) .. suggest(tostring(key), keys_of(members)))
    end,
  })
  return { __index = members, __name = name }
end

-- Parameters, matrices and records ------------------------------------------------------------------

local settings, declared = {}, {}

local function parameter_value(name, default)
  local value = settings[name]
  local source = native.spell "parameter" .. " " .. name
  if value == nil then
    if default == nil then fail("param: '" .. name .. "' has no default, so set it: " .. source .. "=VALUE") end
    return default
  end
  if type(value) ~= "string" or type(default) == "string" then return value end
  if type(default) == "boolean" then
    local truths = { ["true"] = true, wahr = true, vrai = true, ["false"] = false, falsch = false, faux = false }
    expect(truths[value:lower()] ~= nil, source, "true or false", value)
    return truths[value:lower()]
  end
  if type(default) == "table" or (default == nil and value:find "^%b{}$") then
    local list = {}
    for word in (value:match "^%s*{(.*)}%s*$" or value):gmatch "[^,%s]+" do
      list[#list + 1] = check_number(source .. "[" .. #list + 1 .. "]", tonumber(word) or word)
      if math_type(default and default[1]) == "float" then list[#list] = list[#list] + 0.0 end
    end
    return list
  end
  if default == nil then return tonumber(value) or value end
  local number = check_number(source, tonumber(value) or value)
  -- An integer where the model has a float would wrap round in place of growing.
  return math_type(default) == "integer" and tointeger(number) or number + 0.0
end

function suci.param(name, default)
  expect(type(name) == "string", "param: the name", "a string", name)
  declared[name] = { parameter_value(name, default) }
  return declared[name][1]
end

local Sparse = {}
local sparse_class = strict("a sparse matrix", Sparse)

function suci.sparse(size)
  size = check_count("sparse: the size", size, MOST_DOFS)
  return setmetatable({ size = size, rows = {}, columns = {}, values = {} }, sparse_class)
end

function Sparse:add(row, column, value)
  expect(getmetatable(self) == sparse_class, "add: the matrix (write K:add, with a colon)", "sparse", self)
  local place = #self.values + 1
  self.rows[place] = check_dof("add", row, self.size, 1)
  self.columns[place] = check_dof("add", column, self.size, 1)
  self.values[place] = type(value) == "number" and value or check_number("add: the value", value)
  return self
end

local record_class = { __name = "a record" }

-- What the readers doubt. It goes with every model that is built before the next run ends.
local warnings = {}

-- The private modules are loaded when a model first needs them.
local shared = { native = native, expect = expect, show = show, strict = strict, check_keys = check_keys,
  check_count = check_count, check_number = check_number, check_list = check_list, check_dof = check_dof,
  keys_of = keys_of, record_class = record_class, warnings = warnings }
local private = setmetatable({}, { __index = function(modules, name)
  modules[name] = native.private_module(name)(shared)
  return modules[name]
end })

function suci.matrix(path, options) return private.files.matrix(path, options) end

function suci.record(source, options) return private.files.record(source, options) end

function suci.reduce(given) return private.files.reduce(given) end

function suci.curve(xs, ys, options)
  expect(type(xs) == "table" and type(ys) == "table", "curve: xs and ys", "lists", type(xs) == "table" and ys or xs)
  options = check_keys("curve", options or {}, { smooth = "boolean" })
  return native.curve(check_list("curve: xs", xs), check_list("curve: ys", ys), options.smooth)
end

-- Models ---------------------------------------------------------------------------------------------

local run_keys = native.option_types
local model_keys = { dofs = "number", mass = true, u0 = true, v0 = true }
for key, kind in pairs(run_keys) do model_keys[key] = kind end

local Model = {}
local model_class = strict("a model", Model)

function model_class.__newindex(_, key)
  fail("a model's " .. show(key) .. " cannot be assigned; pass settings to suci.model")
end

local function description_of(model)
  return descriptions[model] or fail("call a model's methods with a colon, as in m:spring(...)")
end

local function size_of(mass)
  if type(mass) ~= "table" then return nil end
  return getmetatable(mass) and mass.size or #mass
end

-- For each law whose stiffness only stands for sticking or contact, the law that damping is built on.
local sliding_laws = setmetatable({}, { __mode = "k" })
local function no_force() return 0 end

function suci.sticking(law, sliding)
  sliding_laws[check_function("sticking: the law", law)] = sliding or no_force
  return law
end

-- The same parts and states, with those other laws.
local function without_sticking(description)
  local springs, elements = description.springs, {}
  local laws = table.move(springs.laws, 1, #springs.laws, 1, {})
  for place, law in ipairs(laws) do laws[place] = sliding_laws[law] or law end
  for place, element in ipairs(description.elements) do
    local sliding = sliding_laws[element.law]
    elements[place] = sliding and { parameters = element.parameters, state = element.state, unpack(element) } or element
    if sliding == no_force then
      local zeros = {}
      for i = 1, #element do zeros[i] = 0 end
      sliding = function() return zeros end
    end
    if sliding then elements[place].law = sliding end
  end
  return { dofs = description.dofs, strain_count = description.strain_count, rayleigh = description.rayleigh,
    springs = { from = springs.from, to = springs.to, states = springs.states, laws = laws }, elements = elements }
end

function suci.model(given)
  check_keys("model", given, model_keys)
  local dofs = check_count("model: dofs", given.dofs or size_of(given.mass), MOST_DOFS)
  local description = {
    dofs = dofs, settings = {},
    mass = native.check_matrix("model: mass", given.mass or 1, dofs, true),
    u0 = check_values("model: u0", given.u0 or 0, dofs),
    v0 = check_values("model: v0", given.v0 or 0, dofs),
    springs = { from = {}, to = {}, laws = {}, states = {} },
    elements = {}, internal_forces = {}, stiffness = {}, damping = {}, rayleigh = {}, loads = {}, load_of = {},
    ground_motions = {}, breakpoints = {}, fixed = {}, prescribed = {}, held = {}, events = {}, output = {},
    reactions = {}, constraints = {}, strains = {}, kinetic_energies = {}, multiplier_count = 0, named_outputs = {},
    support_records = {}, modal_damping = {}, warnings = warnings, spring_states = 0, element_states = 0,
    notices = {}, pushing = {}, undamped = {}, strain_count = 0,
    quaternions = {}, names = {}, name_of_dof = {}, without_sticking = without_sticking,
  }
  for key in pairs(run_keys) do description.settings[key] = given[key] end
  native.check_settings(description.settings)
  local model = setmetatable({ dofs = dofs }, model_class)
  descriptions[model] = description
  return model
end

local part_class = { __name = "a spring, strain or element" }

local function handle(description, kind, place, state)
  local counter = kind == "element" and "element_states" or "spring_states"
  local before = description[counter]
  if state then description[counter] = before + #keys_of(state) end
  return setmetatable({ kind = kind, place = place, states_before = before, owner = description }, part_class)
end

function Model:spring(from, to, law, state)
  local description = description_of(self)
  local springs = description.springs
  from, to = check_dof("spring", from, description.dofs, GROUND), check_dof("spring", to, description.dofs, GROUND)
  if from == to then fail("spring: both ends are DOF " .. from) end
  if type(law) ~= "function" then expect(is_finite(law), "spring: the law", "a stiffness or a function", law) end
  local place = #springs.laws + 1
  if state ~= nil then springs.states[place] = check_state("spring", law, state) end
  springs.from[place], springs.to[place], springs.laws[place] = from, to, law
  if sliding_laws[law] then description.has_sticking = true end
  return handle(description, "spring", place, state)
end

local function moves(dofs)
  for _, dof in ipairs(dofs) do
    if dof ~= GROUND then return true end
  end
  return false
end

function Model:element(dofs, law, parameters, state)
  local description = description_of(self)
  local element = check_dofs("element", dofs, description.dofs, GROUND)
  element.law, element.parameters = check_function("element: the law", law), parameters
  if state ~= nil then element.state = check_state("element", law, state) end
  local place = #description.elements + 1
  description.elements[place] = element
  if sliding_laws[law] then description.has_sticking = true end
  -- One whose DOFs are all the ground is left out, with its state.
  return handle(description, "element", place, state and moves(element) and state)
end

-- An element that is a load, though it depends on u. It is no stiffness for damping, and a static start raises it.
function Model:follower_load(dofs, law, parameters)
  description_of(self).elements[self:element(dofs, law, parameters).place].is_load = true
end

-- The mechanism library says here how the model spins, for the modes' whirl and for the static start.
function Model:rotor(given)
  description_of(self).rotor = check_keys("rotor", given, { axis = "table", motions = "table", turns = "boolean",
    orbits = "boolean" })
  check_list("rotor: axis", given.axis, 3)
  for k = 1, #given.motions do
    if k % 4 ~= 0 then check_dof("rotor", given.motions[k], self.dofs, GROUND) end
  end
end

-- "file:line" of the model's code that is running, for the name of a part.
function suci.where() return (native.position():gsub(": $", "")) end

local function new_part(description, what, dofs, law, parameters, name)
  local part = check_dofs(what, dofs, description.dofs, GROUND)
  part.law, part.parameters = check_function(what .. ": the function", law), parameters
  expect(name == nil or type(name) == "string", what .. ": the name", "a string", name)
  part.name = name or suci.where()
  return moves(part) and part or fail(what .. ": every DOF is the ground")
end

local function at_start(part, values)
  local own = {}
  for i, dof in ipairs(part) do own[i] = dof == GROUND and 0.0 or type(values) == "table" and values[dof] or values end
  return own
end

local function count_rows(what, part, result)
  expect(type(result) == "number" or type(result) == "table" and #result > 0, what .. ": the function's result",
    "a number or a list of numbers", result)
  local size = type(result) == "table" and #result or 1
  part.size = size > 1 and size or nil
  return size
end

local function add_constraint(description, part, size)
  append(description.constraints, { part })
  description.multiplier_count = description.multiplier_count + size
  return description.multiplier_count - size + 1
end

-- These two return the number of their first multiplier.
function Model:constraint(dofs, measure, parameters, name)
  local description = description_of(self)
  local part = new_part(description, "constraint", dofs, measure, parameters, name)
  local g = measure(at_start(part, description.u0), parameters, 0.0)
  return add_constraint(description, part, count_rows("constraint", part, g))
end

function Model:velocity_constraint(dofs, measure, parameters, name)
  local description = description_of(self)
  local part = new_part(description, "velocity_constraint", dofs, measure, parameters, name)
  part.of_velocities = true
  local h = measure(at_start(part, description.v0), at_start(part, description.u0), parameters, 0.0)
  return add_constraint(description, part, count_rows("velocity_constraint", part, h))
end

-- The core gives each strain a slot after the DOFs, and a function's law is a spring or an element on those.
function Model:strain(dofs, measure, law, parameters, state, name)
  local description = description_of(self)
  local part = new_part(description, "strain", dofs, measure, parameters, name)
  if state ~= nil then check_state("strain", law, state) end
  local first, is_function = description.strain_count + 1, type(law) == "function"
  local e = type(law) ~= "number" and measure(at_start(part, description.u0), parameters, 0.0) or 0
  local is_list, size = type(e) == "table", count_rows("strain", part, e)
  local strain
  if is_list and not is_function then
    strain = handle(description, "strain", first)
    strain.read = private.strains(part, law, size, first)
  elseif not is_function then
    part.stiffnesses = { expect(is_finite(law), "strain: the law", "a stiffness or a function", law) }
    strain = handle(description, "strain", first)
    strain.stiffness = law
  else
    local slots = { state = state, law = function(v, u, _, own, t) return law(u, v, own, t) end }
    part.stiffnesses = {}
    for k = 1, size do part.stiffnesses[k], slots[k] = 0, description.dofs + first + k - 1 end
    if is_list then
      append(description.elements, { slots })
      strain = handle(description, "element", #description.elements, state)
      strain.on_strains = true
    else
      local springs = description.springs
      local place = #springs.laws + 1
      springs.from[place], springs.to[place], springs.laws[place], springs.states[place] = GROUND, slots[1], law, state
      strain = handle(description, "strain", first, state)
      strain.spring = place
      if sliding_laws[law] then description.has_sticking = true end
    end
  end
  strain.size = size
  append(description.strains, { part })
  description.strain_count = first + size - 1
  return strain
end

-- For messages. The complex modes must also know which DOFs are a quaternion.
function Model:name(dofs, name, options)
  local description = description_of(self)
  options = check_keys("name", options or {}, { quaternion = "boolean" })
  dofs = check_dofs("name", dofs, description.dofs)
  append(description.names, { expect(type(name) == "string", "name: the name", "a string", name) })
  for dof = #description.name_of_dof + 1, description.dofs do description.name_of_dof[dof] = 0 end
  for _, dof in ipairs(dofs) do description.name_of_dof[dof] = #description.names end
  if not options.quaternion then return end
  expect(#dofs == 4 and dofs[4] == dofs[1] + 3, "name: a quaternion", "four DOFs in a row", dofs)
  append(description.quaternions, { dofs[1] })
end

function Model:warn(message)
  append(description_of(self).warnings, { expect(type(message) == "string", "warn: the message", "a string", message) })
end

function Model:notice(message)
  append(description_of(self).notices, { expect(type(message) == "string", "notice: the text", "a string", message) })
end

-- The constraint with this multiplier can only push, so the run fails once it would pull.
function Model:pushes(multiplier)
  local description = description_of(self)
  append(description.pushing, { check_dof("pushes", multiplier, description.multiplier_count, 1) })
end

-- Any later Rayleigh damping is without this part.
function Model:undamped(part) append(description_of(self).undamped, { part }) end

function Model:kinetic_energy(dofs, energy, parameters)
  local description = description_of(self)
  append(description.kinetic_energies, { new_part(description, "kinetic_energy", dofs, energy, parameters) })
end

function Model:internal_force(force, tangents)
  local description = description_of(self)
  local part = { force = check_function("internal_force: the force", force) }
  if type(tangents) == "table" then
    check_keys("internal_force", tangents, { pattern = "table" })
    part.pattern = native.check_matrix("internal_force: pattern", tangents.pattern, description.dofs)
  elseif tangents ~= nil then
    part.tangents = check_function("internal_force: the tangents", tangents)
  end
  append(description.internal_forces, { part })
end

for _, name in ipairs { "stiffness", "damping" } do
  Model[name] = function(self, matrix)
    local description = description_of(self)
    expect(matrix ~= nil, name, "a matrix", matrix)
    append(description[name], { native.check_matrix(name, matrix, description.dofs) })
  end
end

-- A mechanism's joint, beam, spring or bushing has the handles of its `parts`.
local function leave_out(description, damping, given)
  local is_table = type(given) == "table"
  if is_table and getmetatable(given) ~= part_class then
    for _, part in ipairs(given.parts or given) do leave_out(description, damping, part) end
    return
  end
  expect(is_table and given.owner == description, "rayleigh: what is left out",
    "a joint, a beam, or a spring, strain or element of this model", given)
  local kind, first = given.spring and "springs" or given.kind .. "s", given.spring or given.place
  for k = 0, kind == "strains" and given.size - 1 or 0 do append(damping[kind], { first + k }) end
end

function Model:rayleigh(given)
  local description = description_of(self)
  check_keys("rayleigh", given, { mass = "number", stiffness = "number", ratio = "number", frequencies = "table",
    modes = "table", without = "table", sticking = "boolean" })
  local places = given.frequencies or given.modes
  local by_ratio = given.ratio and places and not (given.frequencies and given.modes)
  local by_coefficients = given.mass or given.stiffness
  if (by_coefficients and (given.ratio or places)) or not (by_coefficients or by_ratio) then
    fail("rayleigh: give mass and stiffness, or a ratio with either two frequencies or two modes")
  end
  for _, value in ipairs(places and check_list("rayleigh: the pair", places, #places ~= 1 and 2) or {}) do
    expect(value > 0, "rayleigh: a frequency or mode", "positive", value)
    if given.modes then check_count("rayleigh: a mode", value, description.dofs) end
  end
  if by_ratio then expect(given.ratio >= 0, "rayleigh: ratio", "at least 0", given.ratio) end
  local damping = { mass = given.mass, stiffness = given.stiffness, ratio = given.ratio, modes = given.modes,
    frequencies = given.frequencies, springs = {}, elements = {}, strains = {}, position = native.position(),
    sticking = given.sticking }
  leave_out(description, damping, { given.without or {}, description.undamped })
  append(description.rayleigh, { damping })
end

function Model:modal_damping(given)
  local description = description_of(self)
  check_keys("modal_damping", given, { ratio = true, modes = "number", sticking = "boolean" })
  local count = given.modes and check_count("modal_damping: modes", given.modes, description.dofs)
  local ratios = check_values("modal_damping: ratio", given.ratio, count)
  local all_modes = type(ratios) == "number" and not count
  if all_modes and description.dofs > 500 then fail("modal_damping: above 500 DOFs, say how many modes") end
  if type(ratios) == "number" then
    ratios = {}
    for mode = 1, count or 1 do ratios[mode] = given.ratio end
  end
  append(description.modal_damping, { { ratios = ratios, all_modes = all_modes, position = native.position(),
    sticking = given.sticking } })
end

local noticed = {}

local function notice_once(notices)
  for _, notice in ipairs(notices) do
    if not noticed[notice] then native.notice("suci: " .. notice) end
    noticed[notice] = true
  end
end

function Model:modes(count)
  local description = description_of(self)
  local omegas, shapes, notices = native.modes(description, check_count("modes: the count", count, description.dofs))
  notice_once(notices)
  local modes = {}
  for k, omega in ipairs(omegas) do
    modes[k] = { omega = omega, frequency = omega / (2 * math.pi), shape = shapes[k] }
  end
  return modes
end

function Model:complex_modes(count)
  count = count and check_count("complex_modes: the count", count, MOST_DOFS)
  local modes = native.complex_modes(description_of(self), count)
  for _, mode in ipairs(modes) do
    mode.frequency = mode.omega / (2 * math.pi)
    mode.damping = -mode.growth / math.sqrt(mode.omega ^ 2 + mode.growth ^ 2)
  end
  return modes
end

local function check_signal(what, signal)
  return expect(is_finite(signal) or type(signal) == "function" or getmetatable(signal) == record_class, what,
    "a number, a function or a record", signal)
end

function Model:load(dofs, signal, scale)
  local description = description_of(self)
  dofs = check_dofs("load", dofs, description.dofs)
  check_signal("load: the load", signal)
  scale = check_values("load: scale", scale or 1, #dofs)
  local size = 1.0
  if type(signal) == "number" then size, signal = signal + 0.0, 1 end
  -- Loads with one signal become one, which is evaluated once a stage.
  local load = description.load_of[signal]
  if not load then
    load = { signal = signal, dofs = {}, scales = {} }
    description.load_of[signal] = load
    append(description.loads, { load })
  end
  append(load.dofs, dofs)
  for i = 1, #dofs do load.scales[#load.scales + 1] = size * (type(scale) == "table" and scale[i] or scale) end
end

function Model:ground_motion(signal, options)
  local description = description_of(self)
  check_signal("ground_motion: the acceleration", signal)
  options = check_keys("ground_motion", options or {}, { dofs = true, scale = "number" })
  if type(signal) == "table" then native.check_record(signal, options.scale, true) end
  append(description.ground_motions, { { signal = signal, scale = options.scale,
    dofs = check_dofs("ground_motion", options.dofs or "all", description.dofs) } })
end

function Model:breakpoints(times)
  append(description_of(self).breakpoints, check_list("breakpoints", type(times) == "number" and { times } or times))
end

local function hold(description, what, dofs)
  dofs = check_dofs(what, dofs, description.dofs)
  for _, dof in ipairs(dofs) do
    local earlier = description.held[dof]
    if earlier and (earlier ~= "fix" or what ~= "fix") then
      fail(what .. ": DOF " .. dof .. " is held already, by " .. earlier)
    end
    description.held[dof] = what
  end
  return dofs
end

function Model:fix(dofs)
  local description = description_of(self)
  append(description.fixed, hold(description, "fix", dofs))
end

function Model:prescribe(dofs, motion, options)
  local description = description_of(self)
  local is_record = getmetatable(motion) == record_class
  expect(is_record or type(motion) == "function", "prescribe: the motion", "a function or a record", motion)
  if is_record then
    options = check_keys("prescribe", options or {}, { scale = "number" })
    private.files.check_support(motion, options.scale)
  end
  dofs = hold(description, "prescribe", dofs)
  if is_record then
    append(description.support_records, { { dofs = dofs, record = motion, scale = options.scale } })
  else
    append(description.prescribed, { { dofs = dofs, motion = motion } })
  end
  append(description.reactions, dofs)
end

function Model:reactions(dofs)
  local description = description_of(self)
  dofs = check_dofs("reactions", dofs, description.dofs)
  for _, dof in ipairs(dofs) do
    if not description.held[dof] then fail("reactions: DOF " .. dof .. " is free; fix or prescribe it first") end
  end
  append(description.reactions, dofs)
end

function Model:event(crossing, options)
  local events = description_of(self).events
  options = check_keys("event", options or {},
    { name = "string", direction = "string", stop = "boolean", action = "function" })
  local direction = options.direction or "any"
  expect(direction == "any" or direction == "rising" or direction == "falling", "event: direction",
    "any, rising or falling", direction)
  append(events, { { crossing = check_function("event: the function", crossing), direction = direction,
    name = options.name or ("event " .. #events + 1), stop = options.stop, action = options.action } })
end

local taken_names = { t = true, u = true, v = true, a = true, r = true, lambda = true, events = true, kinetic = true,
  internal_work = true, external_work = true, balance = true }

local function add_column(description, column)
  local name = column.name
  expect(name:find "^[%a_][%w_]*$", "output: the name", "letters, digits and _", name)
  local stem = name:match "^(%a+)%d+$"
  local is_taken = taken_names[name] or stem and (#stem == 1 and stem:find "[uvar]" or stem == "lambda")
  for _, other in ipairs(description.named_outputs) do is_taken = is_taken or other.name == name end
  if is_taken then fail("output: the name '" .. name .. "' is taken") end
  append(description.named_outputs, { column })
end

function Model:output(dofs, value)
  local description = description_of(self)
  if type(dofs) == "string" and type(value) == "function" then
    add_column(description, { name = dofs, value = value })
  elseif type(dofs) == "string" and getmetatable(value) == part_class then
    for _, column in ipairs(private.parts(description, dofs, value)) do add_column(description, column) end
  else
    append(description.output, check_dofs("output", dofs, description.dofs))
  end
end

function Model:multipliers(numbers)
  local description = description_of(self)
  description.multipliers = description.multipliers or {}
  if type(numbers) == "table" and #numbers == 0 then return end
  append(description.multipliers, check_dofs("multipliers", numbers, description.multiplier_count))
end

function Model:mesh(given)
  local description = description_of(self)
  description.mesh = private.files.mesh(given, description.dofs)
end

function Model:draw(drawing)
  description_of(self).drawing = check_function("draw: the drawing", drawing)
end

function Model:exact(solution)
  description_of(self).exact = check_function("exact: the solution", solution)
end

function Model:run(given)
  local description = description_of(self)
  local keys = { dofs = true }
  for key, kind in pairs(run_keys) do keys[key] = kind end
  given = check_keys("run", given or {}, keys)
  local output = given.dofs and check_dofs("run", given.dofs, description.dofs)
  local history, statistics, notices = native.run(description, given, output)
  for k = #warnings, 1, -1 do warnings[k] = nil end
  notice_once(notices)
  for _, warning in ipairs(statistics.warnings) do native.notice("warning: " .. warning) end
  return history, statistics
end

-- Runs a model file with these parameters, and returns its model. A host may pass the compiled text in its place.
function suci.load(path, parameters, compiled)
  local chunk = compiled or native.compile(expect(type(path) == "string", "load: the path", "a string", path))
  local outer_settings, outer_declared = settings, declared
  local given, known = parameters or {}, {}
  settings, declared = expect(type(given) == "table", "load: the parameters", "a table", given), known
  local _ <close> = setmetatable({}, { __close = function() settings, declared = outer_settings, outer_declared end })
  local model = chunk()
  for _, name in ipairs(keys_of(given)) do
    if not known[name] then
      fail(path .. ": the model has no parameter " .. show(name) .. suggest(name, keys_of(known)))
    end
  end
  if not descriptions[model] then fail(path .. ": the file must end with `return m`, where m is a suci.model") end
  descriptions[model].parameters = known
  return model
end

strict("suci", suci)
return suci, description_of
