-- Prepares a fresh interpreter for a model file: paths start at the model's folder, `print` goes to
-- standard error, and an untrusted model loses everything that could change the machine.
local native, folder, trusted, seed, is_silent = ...
local load, open, select, stderr, tostring, type = load, io.open, select, io.stderr, tostring, type
local concat, searchers = table.concat, package.searchers
local needs_trust = " needs " .. native.spell "trusted"

local function beside_model(path)
  return (type(path) ~= "string" or path:sub(1, 1) == "/") and path or folder .. path
end

function _G.print(...)
  if is_silent then return end
  local words = {}
  for i = 1, select("#", ...) do words[i] = tostring((select(i, ...))) end
  stderr:write(concat(words, "\t"), "\n")
end

-- Random numbers are part of the model, so that it is the same whenever it is built. The clock is no seed for that.
local randomseed, time = math.randomseed, os.time
randomseed(seed)
function _G.math.randomseed(first, ...)
  if first ~= nil and math.abs(first - time()) > 2 then return randomseed(first, ...) end
  print "suci: math.randomseed does not take the clock, since runs must repeat; suci run takes --seed"
  return randomseed(seed)
end

table.insert(searchers, 2, function(name)
  local stem = folder .. name:gsub("%.", "/")
  for _, path in ipairs { stem .. ".lua", stem .. "/init.lua" } do
    local file <close> = open(path)
    if file then return native.compile(path, true), path end
  end
  return "no file '" .. stem .. ".lua'"
end)

local function open_for_model(path, mode)
  path = beside_model(path)
  local reads = mode == nil or mode == "r" or mode == "rb"
  if not (reads or trusted) then native.fail("writing the file '" .. tostring(path) .. "'" .. needs_trust) end
  local file, message, code = open(path, mode)
  if reads then native.note_file(path) end
  return file, message, code
end

local lines = io.lines
local function lines_for_model(path, ...)
  local file <close>, message = open_for_model(path)
  if not file then native.fail(message) end
  return lines(beside_model(path), ...)
end

io.output(stderr)
local write = io.write
_G.io.open, _G.io.lines = open_for_model, lines_for_model
function _G.dofile(path) return native.compile(beside_model(path), true)() end
function _G.loadfile(path) return native.compile(beside_model(path), true) end
if trusted then return end

-- Only what is kept remains; everything else says why it is gone.
local function restrict(name, kept)
  local library = setmetatable(kept, {
    __index = function(_, key) native.fail(name .. "." .. tostring(key) .. needs_trust) end,
  })
  _G[name], package.loaded[name] = library, library
end

for i = #searchers, 3, -1 do searchers[i] = nil end
restrict("io", { open = open_for_model, lines = lines_for_model, write = write, close = io.close, type = io.type,
  stderr = stderr })
restrict("os", { clock = os.clock, date = os.date, difftime = os.difftime, time = os.time })
restrict("debug", {})
restrict("package", { loaded = package.loaded, preload = package.preload })
_G.string.dump = nil

function _G.load(chunk, name, _, ...)
  return load(chunk, name, "t", ...)
end
