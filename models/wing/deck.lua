-- Prints a CalculiX deck for the stand-in wing (aluminium; mm, N, s).
--   lua5.4 deck.lua SIZE            writes the matrices, without the springs
--   lua5.4 deck.lua SIZE DT STEPS   runs the wing with linear springs in CalculiX itself
local size, dt, steps = math.tointeger(tonumber(arg[1] or "") or 0), tonumber(arg[2] or ""), tonumber(arg[3] or "")
assert(size and size >= 1, "usage: lua5.4 deck.lua SIZE [DT STEPS]")
local mesh = dofile((arg[0]:gsub("[^/]*$", "")) .. "mesh.lua")(size)
local function line(format, ...) print(format:format(...)) end

line "*NODE, NSET=NALL"
mesh.each_node(function(node, x, y, z) line("%d, %.12g, %.12g, %.12g", node, x, y, z) end)

line "*ELEMENT, TYPE=C3D8, ELSET=PANELS"
local count = 0
for panel = 1, 2 do
  for i = 0, mesh.along - 1 do
    for j = 0, mesh.across - 1 do
      for k = 0, mesh.through - 1 do
        count = count + 1
        local corners = { count }
        for layer = k, k + 1 do
          for _, corner in ipairs { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } } do
            table.insert(corners, mesh.node(panel, i + corner[1], j + corner[2], layer))
          end
        end
        print(table.concat(corners, ", "))
      end
    end
  end
end

line "*MATERIAL, NAME=ALUMINIUM\n*ELASTIC\n70000., 0.33\n*DENSITY\n2.7e-9"
line "*SOLID SECTION, ELSET=PANELS, MATERIAL=ALUMINIUM\n*BOUNDARY"
mesh.each_node(function(node, x)
  if x == 0 then line("%d, 1, 3", node) end
end)

if not dt then
  line "*STEP\n*FREQUENCY, SOLVER=MATRIXSTORAGE\n1\n*END STEP"
  return
end

line "*ELEMENT, TYPE=SPRING2, ELSET=HINGE"
for k, ends in ipairs(mesh.springs) do line("%d, %d, %d", count + k, ends[1], ends[2]) end
line("*SPRING, ELSET=HINGE\n1, 1\n%.1f", mesh.spring_stiffness)
line "*INITIAL CONDITIONS, TYPE=VELOCITY"
mesh.each_node(function(node, x, _, z, panel)
  if panel == 1 then return end
  local along, up = mesh.velocity(x, z)
  line("%d, 1, %.12g\n%d, 3, %.12g", node, along, node, up)
end)
line("*NSET, NSET=TIP\n%d", mesh.tip)
line("*STEP, INC=1000000\n*DYNAMIC, DIRECT, ALPHA=0.\n%.10e, %.10e", dt, dt * steps)
line "*NODE PRINT, NSET=TIP\nU\n*END STEP"
