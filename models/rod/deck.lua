-- Writes a CalculiX deck of the rod in connecting_rod.lua: lua5.4 deck.lua SIZE [T_END]
-- It asks for the matrices of the free rod, or with a final time for its nonlinear motion.
local size, t_end = math.tointeger(tonumber(arg[1] or 1)), tonumber(arg[2] or "")
local counts, lengths = { 12 * size, size, size }, { 0.3, 0.006, 0.012 }
local CRANK, SPEED, DT = 0.05, 150, 1e-4

local numbers, ends, elements = {}, { {}, {} }, {}
print "*NODE, NSET=ALL"
local function node(i, j, k)
  local key = i .. " " .. j .. " " .. k
  if not numbers[key] then
    numbers[#numbers + 1], numbers[key] = key, #numbers + 1
    print(("%d, %.12g, %.12g, %.12g"):format(#numbers, lengths[1] * i / (2 * counts[1]),
      lengths[2] * (j / (2 * size) - 0.5), lengths[3] * (k / (2 * size) - 0.5)))
    if i % (2 * counts[1]) == 0 then table.insert(ends[i == 0 and 1 or 2], #numbers) end
  end
  return numbers[key]
end

local CORNERS = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021"
for place = 0, counts[1] * size * size - 1 do
  local list = { place + 1 }
  for i, j, k in CORNERS:gmatch "(%d)(%d)(%d)" do
    list[#list + 1] = node(place // size // size * 2 + tonumber(i), place // size % size * 2 + tonumber(j),
      place % size * 2 + tonumber(k))
  end
  elements[place + 1] = table.concat(list, ", ", 1, 16) .. ",\n" .. table.concat(list, ", ", 17)
end
print("*ELEMENT, TYPE=C3D20, ELSET=ROD\n" .. table.concat(elements, "\n"))
print "*MATERIAL, NAME=STEEL\n*ELASTIC\n2.1e11, 0.3\n*DENSITY\n7850\n*SOLID SECTION, ELSET=ROD, MATERIAL=STEEL"
if not t_end then return print "*STEP\n*FREQUENCY, SOLVER=MATRIXSTORAGE\n1\n*END STEP" end

local pin = #numbers + 1 -- Then come its rotation, the wrist, and that one's rotation.
print(("*NODE\n%d, 0, 0, 0\n%d, 0, 0, 0\n%d, 0.3, 0, 0\n%d, 0.3, 0, 0"):format(pin, pin + 1, pin + 2, pin + 3))
for side, list in ipairs(ends) do
  print(("*NSET, NSET=END%d\n%s"):format(side, table.concat(list, "\n")))
  print(("*RIGID BODY, NSET=END%d, REF NODE=%d, ROT NODE=%d"):format(side, pin + 2 * side - 2, pin + 2 * side - 1))
end
print(("*NSET, NSET=WATCHED\n%d\n%d\n%d"):format(node(counts[1], 0, 0), pin, pin + 2))
for name, shift in pairs { X = function(angle) return math.cos(angle) - 1 end, Y = math.sin } do
  print("*AMPLITUDE, NAME=" .. name)
  for step = 0, math.ceil(t_end / DT) do
    local t = step * DT
    print(("%.12g, %.12e"):format(t, CRANK * shift(SPEED * (t - math.sin(100 * t) / 100))))
  end
end
print(("*BOUNDARY\n%d, 3\n%d, 1, 2\n%d, 2, 3\n%d, 1, 2"):format(pin, pin + 1, pin + 2, pin + 3))
print(("*STEP, NLGEOM, INC=100000\n*DYNAMIC, DIRECT, ALPHA=-0.05\n%g, %g"):format(DT, t_end))
print(("*BOUNDARY, AMPLITUDE=X\n%d, 1, 1, 1\n*BOUNDARY, AMPLITUDE=Y\n%d, 2, 2, 1"):format(pin, pin))
print "*NODE PRINT, NSET=WATCHED, FREQUENCY=10\nU\n*END STEP"
