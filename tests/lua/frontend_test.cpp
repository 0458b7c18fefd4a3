#include <filesystem>

#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(frontend)

BOOST_AUTO_TEST_CASE(mistakes_name_the_file_line_and_cause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"m:spring(1, 4, 1)", "DOF 4 is out of range"},
      {"m:spring(1, 1.5, 1)", "DOF 1.5"},
      {"m:spring(1, 2, 'k')", "a stiffness or a function"},
      {"m:sprng(1, 2, 1)", "did you mean 'spring'"},
      {"m.spring(1, 2, 1)", "with a colon"},
      {"m.dt = 1", "cannot be assigned"},
      {"suci.modle {}", "did you mean 'model'"},
      {"suci.model { dofs = 1, t_edn = 1 }", "did you mean 't_end'"},
      {"suci.model { dofs = 2, u0 = { 1 } }", "u0 has 1 values, but 2"},
      {"suci.model { dofs = 2, mass = { 1, -1 } }", "negative at DOF 2"},
      {"suci.model { dofs = 1, dt = 0 }", "dt = 0"},
      {"suci.model { dofs = 1, rho = 2 }", "rho = 2"},
      {"suci.model { dofs = 1, method = 'suci7' }", "unknown method"},
      {"suci.model { dofs = 1e12 }", "from 1 to 50000000"},
      {"m:stiffness { { 1, 0, 0 }, { 0, 1 }, { 0, 0, 1 } }", "row 2 has 2 values"},
      {"m:damping(suci.sparse(2))", "has 2 rows"},
      {"m:load('al', 1)", "a number, a list or \"all\""},
      {"m:load(1, 0 / 0)", "a number, a function or a record"},
      {"m:rayleigh { ratio = 0.05 }", "two frequencies or two modes"},
      {"m:rayleigh { ratio = 0.05, modes = { 1, 2 } }", "a Rayleigh frequency = 0"},
      {"m:fix(1) m:prescribe(1, math.sin)", "held already"},
      {"suci.matrix 'absent.mtx'", "absent.mtx: cannot be read"},
      {"m:spring(0, 1, function() end)", "returned nil"},
      {"m:element({ 1, 2 }, function() return { 1 } end)", "has 1 values, but 2"},
      {"m:internal_force(function() return { 1 } end)", "has 1 values, but 3"},
      {"m:internal_force(function(_, u) return u end, function() return 1 end)",
       "two values, C and K"},
      {"m:spring(0, 1, function(d, _, s) s.sett = d return d end, { set = 0 })", "sets a field"},
      {"m:load(1, function() return 'x' end)", "returned string"},
      {"m:event(function(_, u) return u[7] end)", "DOF 7"},
      {"local x = nil + 1", "arithmetic"},
      {"if then", "near 'then'"}};
  for (const auto& one : cases) {
    const std::string message = refusal([&] {
      solve(lua_model("local m = suci.model { dofs = 3 }\n" + one.first + "\nreturn m"),
            fixed("suci2", 0, 1, 1));
    });
    BOOST_TEST(contains(message, "model.lua:2"));
    BOOST_TEST(contains(message, one.second));
  }
  BOOST_TEST(contains(refusal([] { script("return 1"); }), "return m"));
}

BOOST_AUTO_TEST_CASE(parts_add_up) {
  const Model model = lua_model(R"(local m = suci.model { mass = { 1, 2 }, u0 = { 1, 2 }, v0 = 3 }
    m:stiffness { { 1, 2 }, { 3, 4 } } m:stiffness(1) m:damping { 1, 2 } m:spring(1, 2, 10)
    m:load('all', 5) m:load({ 1, 2 }, math.cos, { 1, 2 }) m:load(2, math.cos, 3) m:ground_motion(2, { dofs = 2, scale = 3 }) return m)");
  const Vector a = Integrator(model, fixed("suci2", 0, 1, 1)).state().a;
  BOOST_TEST(a[0] == 6 - (6 + 3 - 10));
  BOOST_TEST(a[1] == (10 - 12 - (13 + 6 + 10)) / 2.0);
}

BOOST_AUTO_TEST_CASE(model_files_read_in_any_encoding_and_find_their_neighbours) {
  const Folder folder;
  std::filesystem::create_directory(folder.path("parts"));
  folder.write("parts/size.lua", "return #require('suci').record('r.txt').values");
  folder.write("parts/r.txt", "0 1\n1 2\n2 3\n");
  folder.write("extra.txt", "4\n");
  const std::string source =
      "-- a model\nlocal suci = require 'suci'\nlocal m = suci.model { dofs = require 'parts.size' "
      "+ io.open('extra.txt'):read('n') }\nreturn m\n";
  for (const std::string& variant :
       {"\xEF\xBB\xBF" + source, to_utf16(source), replaced(source, "\n", "\r"),
        "#!/usr/bin/env suci\n" + source}) {
    BOOST_TEST(lua::Script(folder.write("m.lua", variant), {}).dofs() == 7);
  }
}

BOOST_AUTO_TEST_CASE(an_untrusted_model_cannot_change_the_machine) {
  const Folder folder;
  const std::string target = "[[" + folder.path("made") + "]]";
  const auto load = [&](const std::string& code, bool trusted) {
    return lua::Script(
               folder.write("m.lua",
                            code + " local m = require('suci').model { dofs = 1 } return m"),
               {{}, trusted})
        .dofs();
  };
  const std::vector<std::string> attempts{"os.execute('touch \"' .. " + target + " .. '\"')",
                                          "io.open('made', 'w'):close()",
                                          "io.open('made', 'a+')",
                                          "io.popen('true')",
                                          "io.output(" + target + ")",
                                          "os.remove('x')",
                                          "require('os').rename('x', 'y')",
                                          "package.loadlib('x', 'y')",
                                          "debug.getregistry()"};
  for (const std::string& code : attempts)
    BOOST_TEST(contains(refusal([&] { load(code, false); }), "needs trusted"));
  BOOST_TEST(!folder.has("made"));
  load(attempts[1] + " io.open('code.lua', 'wb'):write(string.dump(function() end)):close()", true);
  BOOST_TEST(folder.has("made"));
  BOOST_TEST(contains(refusal([&] { load("require 'code'", false); }), "bytecode"));
  BOOST_TEST(contains(
      refusal([&] { load("assert(load(io.open('code.lua'):read('a'), 'c', 'b'))", false); }),
      "binary chunk"));
  BOOST_TEST(contains(refusal([&] { load("require 'lfs'", false); }), "not found"));
}

BOOST_AUTO_TEST_CASE(lua_memory_is_limited) {
  const Folder folder;
  const std::string path = folder.write("m.lua", "local t = {} for i = 1, 1e12 do t[i] = i end");
  BOOST_TEST(contains(refusal([&] { lua::Script(path, {{}, false, 20}).dofs(); }), "lua_memory"));
}

BOOST_AUTO_TEST_CASE(the_stock_interpreter_runs_models_and_survives_errors) {
  const Folder folder;
  const Outcome outcome =
      stock_lua(folder, {source_path("tests/lua/stock_interpreter.lua"), source_path("models")});
  BOOST_TEST(outcome.status == 0, outcome.err);
  BOOST_TEST(contains(outcome.out, "all checks passed"));
}

BOOST_AUTO_TEST_CASE(the_response_spectrum_of_a_step_is_its_known_overshoot) {
  const Folder folder;
  const Outcome outcome = stock_lua(folder, {source_path("examples/response_spectrum.lua"),
                                             folder.write("step.txt", "0 1\n2 1\n"), "3"});
  Columns columns = parse_csv(outcome.out);
  BOOST_REQUIRE_MESSAGE(columns["period"].size() == 60U, outcome.err);
  for (const double value : columns["pseudo_acceleration"])
    BOOST_CHECK_CLOSE(value, 3 * (1 + std::exp(-0.05 * M_PI / std::sqrt(1 - 0.0025))), 0.01);
}

BOOST_AUTO_TEST_SUITE_END()
