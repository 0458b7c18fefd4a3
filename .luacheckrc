std = "lua54"
max_line_length = 120
read_globals = { math = { fields = { "tanh" } } } -- Lua keeps it for older programs, and laws may call it.
