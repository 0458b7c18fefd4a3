-- What the benchmarks share: running programs, reading their output, errors and medians.
local tools = {}

function tools.shell(format, ...)
  local command = format:format(...)
  local pipe = io.popen(command .. " 2>&1 </dev/null")
  local output = pipe:read "a"
  assert(pipe:close(), command .. " failed:\n" .. output)
  return output
end

function tools.read(path)
  local file <close> = assert(io.open(path))
  return file:read "a"
end

function tools.write(path, content)
  local file <close> = assert(io.open(path, "w"))
  file:write(content)
end

-- Columns by name and by number. Cells that are no numbers stay text.
function tools.csv(path)
  local columns, names = {}, nil
  for line in io.lines(path) do
    local cells = {}
    for cell in (line .. ","):gmatch "([^,]*)," do cells[#cells + 1] = tonumber(cell) or cell end
    for k, name in ipairs(names or cells) do
      columns[k] = columns[k] or {}
      columns[name] = columns[k]
      if names then table.insert(columns[k], cells[k]) end
    end
    names = names or cells
  end
  return columns
end

-- An ordinary `suci run`. Returns its statistics and its history.
function tools.run(format, ...)
  local program = "build/bin/suci"
  local arguments = format:format(...)
  tools.shell("%s run models/%s --no-verify -q -o build/bench/run.csv --stats build/bench/run.json", program, arguments)
  local statistics = {}
  assert(not tools.read("build/bench/run.json"):find '"warnings": %[%s*"', arguments .. " gave a warning")
  for name, value in tools.read("build/bench/run.json"):gmatch '"([%w_]+)": ([%d.e+-]+)' do
    statistics[name] = tonumber(value)
  end
  return statistics, tools.csv "build/bench/run.csv"
end

-- The paper's global error of a history's u columns, against reference(t, column).
function tools.global_error(history, reference)
  local wrong, size = 0, 0
  for column = 2, #history, 3 do
    for row, t in ipairs(history.t) do
      local expected = reference(t, column)
      wrong, size = wrong + (history[column][row] - expected) ^ 2, size + expected ^ 2
    end
  end
  return math.sqrt(wrong / size)
end

-- A fine fixed-step history as a function, by the cubic through u and v.
function tools.interpolant(fine)
  local dt = fine.t[2]
  return function(t, column)
    local row = math.min(math.floor(t / dt) + 1, #fine.t - 1)
    local h, u, v = fine.t[row + 1] - fine.t[row], fine[column], fine[column + 1]
    local x = (t - fine.t[row]) / h
    return u[row] + x * x * (3 - 2 * x) * (u[row + 1] - u[row])
      + h * x * (1 - x) * ((1 - x) * v[row] - x * v[row + 1])
  end
end

-- The pendulum's exact angle, from Jacobi's sn by the arithmetic-geometric mean.
function tools.pendulum_angle(t)
  local k = 1.999999238456499 / 2
  local a, b, ratios = 1, math.sqrt((1 - k) * (1 + k)), {}
  for level = 1, 12 do a, b, ratios[level] = (a + b) / 2, math.sqrt(a * b), (a - b) / (a + b) end
  local angle = 2 ^ 12 * a * t
  for level = 12, 1, -1 do angle = (angle + math.asin(ratios[level] * math.sin(angle))) / 2 end
  return 2 * math.asin(k * math.sin(angle))
end

function tools.median(values)
  table.sort(values)
  return values[#values // 2 + 1]
end

function tools.row(...)
  print("| " .. table.concat({ ... }, " | ") .. " |")
  io.stdout:flush()
end

function tools.heading(title, ...)
  print("\n### " .. title .. "\n")
  tools.row(...)
  print(("|---"):rep(select("#", ...)) .. "|")
end

return tools
