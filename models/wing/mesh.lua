-- The mesh of the stand-in wing, in mm: two plates of bricks, which share only the nodes of their
-- hinge line, on the lower face. x runs along the span, and the root is at x = 0.
return function(size)
  local mesh = { along = 3 * size, across = 2 * size, through = 3, span = 300, chord = 200, thickness = 10 }
  local spacing = 100 / size

  -- `panel` is 1 (inner) or 2 (outer), and i, j, k count from 0.
  function mesh.node(panel, i, j, k)
    if panel == 2 and i == 0 and k == 0 then panel, i = 1, mesh.along end
    return 1 + k + (mesh.through + 1) * (j + (mesh.across + 1) * (i + (mesh.along + 1) * (panel - 1)))
  end

  -- Calls visit(node, x, y, z, panel) once for every node.
  function mesh.each_node(visit)
    for panel = 1, 2 do
      for i = 0, mesh.along do
        for j = 0, mesh.across do
          for k = (panel == 2 and i == 0) and 1 or 0, mesh.through do
            visit(mesh.node(panel, i, j, k), (panel - 1) * mesh.span + i * spacing, j * spacing,
              k * mesh.thickness / mesh.through, panel)
          end
        end
      end
    end
  end

  -- Three springs join the upper edges, and so resist folding.
  mesh.spring_stiffness, mesh.springs = 2e4, {}
  for _, j in ipairs { 0, size, 2 * size } do
    table.insert(mesh.springs, { mesh.node(1, mesh.along, j, mesh.through), mesh.node(2, 0, j, mesh.through) })
  end
  mesh.tip = mesh.node(2, mesh.along, size, 0)

  -- The velocities in x and z of the outer panel, as it turns about the hinge at 20 mm/s of spring rate.
  function mesh.velocity(x, z)
    local turning = 20 / mesh.thickness
    return turning * z, -turning * (x - mesh.span)
  end
  return mesh
end
