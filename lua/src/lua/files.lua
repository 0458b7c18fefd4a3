-- suci.matrix, suci.record and m:mesh. The frontend passes its checks in.
local shared = ...
local native, expect, show = shared.native, shared.expect, shared.show
local check_keys, check_count, check_number = shared.check_keys, shared.check_count, shared.check_number
local fail = native.fail
local ipairs, pairs, setmetatable, type = ipairs, pairs, setmetatable, type

local files = {}

local function warn(warning)
  for _, earlier in ipairs(shared.warnings) do
    if earlier == warning then return end
  end
  shared.warnings[#shared.warnings + 1] = warning
end

local function copy_of(options)
  local copy = {}
  for key, value in pairs(options) do copy[key] = value end
  return copy
end

local Matrix = {}
local matrix_class = shared.strict("a matrix", Matrix)

function files.matrix(path, options)
  expect(type(path) == "string", "matrix: the path", "a string", path)
  options = copy_of(check_keys("matrix", options or {},
    { symmetric = "boolean", name = "string", format = "string", mapping = "string", like = "table" }))
  if options.like and not options.like.nodes then fail("matrix: like must be a matrix whose file names its DOFs") end
  path = native.resolve_path(path)
  options.mapping = options.mapping and native.resolve_path(options.mapping)
  local matrix = native.read_matrix(path, options)
  if matrix.dof_path then native.note_file(matrix.dof_path) end
  for _, warning in ipairs(matrix.warnings) do warn(warning) end
  matrix.path, matrix.places = path, {}
  matrix.nodes, matrix.directions = matrix.nodes or false, matrix.directions or false
  return setmetatable(matrix, matrix_class)
end

local labels = { UX = 1, UY = 2, UZ = 3, ROTX = 4, ROTY = 5, ROTZ = 6 }

function Matrix:dofs(direction)
  if not self.nodes then
    fail("this matrix has no names for its DOFs: CalculiX's needs its .dof file beside it, and Ansys' its .mapping")
  end
  local list = {}
  for dof, own in ipairs(self.directions) do
    if own == (labels[direction] or direction) then list[#list + 1] = dof end
  end
  if #list == 0 then fail("the matrix has no DOF in direction " .. show(direction)) end
  return list
end

function Matrix:dof(node, direction)
  check_number("dof: the direction", labels[direction or false] or direction)
  if not self.places[direction] then
    local by_node = {}
    for _, dof in ipairs(self:dofs(direction)) do by_node[self.nodes[dof]] = by_node[self.nodes[dof]] and 0 or dof end
    self.places[direction] = by_node
  end
  local dof = self.places[direction][check_number("dof: the node", node)]
  if dof == 0 then
    fail("node " .. node .. " has several DOFs in direction " .. direction .. ", since CalculiX expands beams, "
      .. "shells and plane elements into solids; mesh with solids, or choose among the matrix's nodes and directions")
  end
  return dof or fail("node " .. node .. " has no free DOF in direction " .. direction)
end

local function record_of_list(list, options)
  local dt = expect(options.dt and options.dt > 0, "record: dt for a list of values", "positive", options.dt)
  local record = { times = {}, values = shared.check_list("record: the list", list), in_g = false, warnings = {},
    quantity = options.quantity }
  if options.unit then fail("record: a list states no unit to convert from; pass a scale where it is used") end
  if #list < 2 then fail("record: the list needs at least two values") end
  for i = 1, #list do record.times[i] = (options.start or 0) + (i - 1) * dt end
  native.check_record(record, nil, false)
  return record
end

local function record_of_file(path, options)
  expect(type(path) == "string", "record: the source", "a path or a list", path)
  if options.column and options.channel then fail("record: give column or channel, not both") end
  options.column = options.column or options.channel
  for _, key in ipairs { "column", "time_column" } do
    if options[key] and type(options[key]) ~= "string" then check_count(key, options[key], 100000) end
  end
  path = native.resolve_path(path)
  local record = native.read_record(path, options)
  for _, warning in ipairs(record.warnings) do warn(warning) end
  record.path = path
  return record
end

function files.record(source, options)
  options = copy_of(check_keys("record", options or {}, { dt = "number", column = true, time_column = true,
    channel = "number", rows = "boolean", quantity = "string", start = "number", unit = "string" }))
  local record = (type(source) == "table" and record_of_list or record_of_file)(source, options)
  record.duration = record.times[#record.times]
  return setmetatable(record, shared.record_class)
end

function files.check_support(record, scale)
  native.check_record(record, scale, false)
  if record.path and not record.quantity then
    fail(record.path .. ": the file does not say what it records, so a support cannot follow it; "
      .. 'pass quantity = "displacement", "velocity" or "acceleration" to suci.record')
  end
end

local kinds = { "vertex", "line", "triangle", "quad", [6] = "wedge", [8] = "hexahedron" }

function files.mesh(given, size)
  if type(given) == "string" then return { deck = native.resolve_path(given) } end
  check_keys("mesh", given, { points = "table", dofs = "table", cells = "table", positions = "boolean",
    parts = "table" })
  local count = #(given.points or {})
  if count == 0 or #(given.dofs or {}) ~= count then fail("mesh: give points, and as many lists of dofs") end
  local mesh = { points = {}, dofs = {}, cells = {}, positions = given.positions, parts = given.parts or {} }
  for k = 1, count do
    mesh.points[k], mesh.dofs[k] = shared.check_list("mesh: point " .. k, given.points[k]), {}
    local dofs = shared.check_list("mesh: the dofs of point " .. k, given.dofs[k])
    for axis = 1, 3 do mesh.dofs[k][axis] = shared.check_dof("mesh", dofs[axis] or 0, size, 0) end
  end
  for k, cell in ipairs(given.cells or {}) do
    mesh.cells[k] = shared.check_list("mesh: cell " .. k, cell)
    for _, point in ipairs(cell) do check_count("mesh: a point of cell " .. k, point, count) end
    mesh.cells[k].kind = cell.kind or kinds[#cell]
  end
  for k = 1, given.cells and 0 or count do mesh.cells[k] = { k, kind = "vertex" } end
  return mesh
end

-- An interface is a list of node numbers, or a function of x, y and z, or either of them with a `point`.
local function interface_of(given)
  if type(given) == "function" then given = { given } end
  expect(type(given) == "table", "reduce: an interface", "a list of nodes, or a function of x, y and z", given)
  if type(given[1]) == "function" then
    return { point = given.point, holds = function(_, x, y, z) return given[1](x, y, z) end }
  end
  local members, count = {}, 0
  for _, node in ipairs(shared.check_list("reduce: an interface", given)) do
    count, members[node] = count + (members[node] and 0 or 1), true
  end
  return { point = given.point, count = count, holds = function(node) return members[node] end }
end

function files.reduce(given)
  given = copy_of(check_keys("reduce", given,
    { stiffness = "table", mass = "table", mesh = true, modes = "number", interfaces = "table" }))
  if not (given.stiffness and given.mass and given.interfaces and #given.interfaces > 0) then
    fail("reduce: give a stiffness, a mass and at least one interface")
  end
  if given.modes ~= 0 then check_count("reduce: modes", given.modes, 200) end
  given.size = getmetatable(given.stiffness) and given.stiffness.size or #given.stiffness
  given.mesh = given.mesh and files.mesh(given.mesh, given.size) or {}
  local interfaces = {}
  for k, interface in ipairs(given.interfaces) do interfaces[k] = interface_of(interface) end
  given.interfaces = interfaces
  local reduced = native.reduce(given)
  reduced.given = given
  return reduced
end

return files
