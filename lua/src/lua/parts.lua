-- The columns of a spring, strain or element. Each calls the part's law with the state from the
-- start of the step, as the integrator does; make_part_output describes `own`.
local shared = ...
local ipairs, type = ipairs, type

local function local_values(dofs, values)
  local list = {}
  for i, dof in ipairs(dofs) do list[i] = dof > 0 and values[dof] or 0.0 end
  return list
end

-- Gives the part's state, its count of DOFs if it is an element, and a function
-- that gives its deformations and forces as lists.
local function response_of(description, part)
  local kind, place = part.kind, part.place
  if kind == "element" then
    local element = description.elements[place]
    return element.state, #element, function(t, u, v, _, state)
      local own_v, own_u = local_values(element, v), local_values(element, u)
      return local_values(element, u), element.law(own_v, own_u, element.parameters, state, t)
    end
  end
  local springs, spring = description.springs, kind == "spring" and place or part.spring
  local law = spring and springs.laws[spring] or part.stiffness
  local ends = kind == "spring" and { springs.from[place], springs.to[place] }
  local function difference(values)
    local at = local_values(ends, values)
    return at[2] - at[1]
  end
  return spring and springs.states[spring], nil, function(t, u, v, own, state)
    local d, rate = ends and difference(u) or own[2], ends and difference(v) or own[3]
    return { d }, { type(law) == "function" and law(d, rate, state, t) or law * d }
  end
end

local function columns_of_list(name, part)
  local columns = {}
  for i = 1, part.size do
    for which, kind in ipairs { "deformation", "force" } do
      columns[#columns + 1] = { name = name .. "_" .. kind .. i, value = function(_, _, _, _, _, _, e, rates)
        return select(which, part.read(e, rates))[i]
      end }
    end
  end
  return columns
end

return function(description, name, part)
  if part.owner ~= description then shared.native.fail("output: this part belongs to another model") end
  if part.on_strains then shared.native.fail("output: a list of strains has columns only with a linear law") end
  if part.read then return columns_of_list(name, part) end
  local initial, size, respond = response_of(description, part)
  local names = shared.keys_of(initial or {})
  local columns = {}
  local function add(suffix, pick)
    columns[#columns + 1] = {
      name = name .. "_" .. suffix, states = #names, first_state = part.states_before,
      is_element = part.kind == "element", strain = part.kind == "strain" and part.place or nil,
      value = function(t, u, v, own)
        local state = initial and {}
        for k, key in ipairs(names) do state[key] = own[3 + k] end
        local deformations, forces = respond(t, u, v, own, state)
        return pick(deformations, forces, state, own)
      end,
    }
  end
  for _, pick in ipairs(part.picks or {}) do add(pick.name, function(_, forces) return -forces[pick.row] end) end
  if part.picks then return columns end
  for i = 1, size or 1 do
    add("deformation" .. (size and i or ""), function(deformations) return deformations[i] end)
    add("force" .. (size and i or ""), function(_, forces) return forces[i] end)
  end
  for k, key in ipairs(names) do
    add(key, function(_, _, state, own) return own[1] == 1 and own[3 + #names + k] or state[key] end)
  end
  return columns
end
