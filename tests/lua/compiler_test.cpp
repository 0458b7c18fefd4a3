#include <random>

#include "compiler/program.hpp"
#include "core/model/assembly.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(compiled_laws)

namespace {

class RandomLaws {
 public:
  explicit RandomLaws(unsigned seed) : random_(seed) {}

  std::string expression(int depth, const std::vector<std::string>& inputs) {
    if (depth == 0)
      return random_() % 3 == 0 ? text("(", std::uniform_real_distribution(-2.0, 2.0)(random_), ")")
                                : inputs[random_() % inputs.size()];
    // Each # is a further expression. The forms keep every function within its domain.
    static const std::vector<std::string> forms{"(# + #)",
                                                "(# - #)",
                                                "(# * #)",
                                                "(# / (2 + #^2))",
                                                "(- #)",
                                                "(#^3)",
                                                "((1 + #^2)^-2)",
                                                "((1 + #^2)^0.7)",
                                                "(2^math.sin(#))",
                                                "math.sqrt(1 + #^2)",
                                                "math.exp(math.cos(#))",
                                                "math.log(1 + #^2)",
                                                "math.log(2 + #^2, 10)",
                                                "math.tan(math.sin(#))",
                                                "math.atan(#)",
                                                "math.atan(#, 3 + #^2)",
                                                "math.asin(math.sin(#) / 2)",
                                                "math.acos(math.cos(#) / 2)",
                                                "math.abs(#)",
                                                "math.tanh(#)",
                                                "math.sinh(math.sin(#))",
                                                "math.cosh(math.sin(#))",
                                                "math.max(#, #, 0.1)",
                                                "math.min(#, #)",
                                                "(# % 0.7)",
                                                "math.fmod(#, 0.9)",
                                                "math.rad(#)",
                                                "(# < # and # or #)",
                                                "(# >= 0.2 and # or #)",
                                                "(math.max(0, #) ^ 1.5)",
                                                "hertz(math.max(0, #))",
                                                "by_root(#, #, #)"};
    std::string result;
    for (const char letter : forms[random_() % forms.size()])
      result += letter == '#' ? expression(depth - 1, inputs) : std::string(1, letter);
    return result;
  }

  State state(Index size) {
    const auto draw = [this] { return std::uniform_real_distribution(-1.0, 1.0)(random_); };
    return {draw(), Vector::NullaryExpr(size, draw), Vector::NullaryExpr(size, draw), {}};
  }

 private:
  std::mt19937 random_;
};

struct Evaluated : System {
  explicit Evaluated(const Model& model) : System(model, 1) {}
  Context context{*this};
};

Vector force(const Evaluated& system, const State& at) {
  Vector r = Vector::Zero(system.size());
  system.add_internal_force(system.context.laws.at(at.t), at.v.data(), at.u.data(), r.data());
  return r;
}

// The exact tangents must lie between the slopes of plain Lua on the two sides.
void check_tangents(const Evaluated& compiled, const Evaluated& plain, State at) {
  for (const bool by_v : {false, true}) {
    const Eigen::MatrixXd exact = tangent_matrix(compiled, compiled.context.laws,
                                                 {0, by_v ? 1.0 : 0.0, by_v ? 0.0 : 1.0}, at);
    for (Index j = 0; j < plain.size(); ++j) {
      const Vector base = force(plain, at);
      double& value = (by_v ? at.v : at.u)[j];
      value += 1e-6;
      const Vector ahead = (force(plain, at) - base) / 1e-6;
      value -= 2e-6;
      const Vector behind = (base - force(plain, at)) / 1e-6;
      value += 1e-6;
      BOOST_TEST((exact.col(j) - (ahead + behind) / 2).norm() <=
                 (ahead - behind).norm() + 1e-6 * (1 + base.norm() + ahead.norm()));
    }
  }
}

lua::BuiltModel with_law(const std::string& before, const std::string& body,
                         const std::string& after = "") {
  return script("local m = suci.model { dofs = 1 } " + before +
                "\nm:spring(0, 1, function(d, rate) " + body + " end) " + after + " return m")
      .build({});
}

double force_at(const lua::BuiltModel& built, double u) {
  const Evaluated system(built.model);
  return force(system, {0, Vector::Constant(1, u), Vector::Zero(1), {}})[0];
}

}  // namespace

BOOST_AUTO_TEST_CASE(random_laws_agree_with_plain_lua) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    RandomLaws random(seed);
    const auto spring = [&](int depth) {
      return random.expression(depth, {"d", "d", "rate", "s.x", "k", "t"});
    };
    const auto element = [&] {
      return random.expression(2, {"u[1]", "u[2]", "u[3]", "v[1]", "v[3]", "p.k", "t"});
    };
    std::string source =
        "local function hertz(p) return p * math.sqrt(p) end local function by_root(x, a, b) "
        "x = math.sqrt(x) if x < 0.5 then return a elseif x >= 0.5 then return -a end return b end "
        "local m = suci.model { dofs = 4 } for i = 1, 4 do local k = i / 3 m:spring(i - 1, i, "
        "function(d, rate, s, t)";
    for (const auto& [words, depth] :
         {std::pair{" s.x = ", 1}, {" if ", 1}, {" > 0.1 then return ", 3}, {" end return ", 2}})
      source += words + spring(depth);
    source += " end, { x = k }) end m:element({ 4, 0, 2 }, function(v, u, p, _, t) return { ";
    for (int k = 0; k < 3; ++k) source += element() + ", ";
    source += "} end, { k = 0.3 }) return m";
    BOOST_TEST_CONTEXT(source) {
      const lua::Script loaded = script(source);
      const lua::BuiltModel built = loaded.build({});
      BOOST_TEST(built.notices.empty());
      Evaluated compiled(built.model);
      Evaluated plain(loaded.build({}, {1, false}).model);
      for (int turn = 0; turn < 4; ++turn) {
        const State at = random.state(4);
        BOOST_TEST((force(compiled, at) - force(plain, at)).norm() <=
                   1e-11 * (1 + force(plain, at).norm()));
        check_tangents(compiled, plain, at);
        for (Evaluated* system : {&compiled, &plain})
          system->context.commit(*system, at.t, values_of(at));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(closures_of_one_shape_share_a_batch_on_any_number_of_threads) {
  const lua::Script loaded = script(R"(local n = 9000 local m = suci.model { dofs = n }
    for i = 2, n do
      local k, gap = 10 + i, 0.1 + i / 1e5
      m:spring(i % 7 == 0 and 1 or i - 1, i, function(d, _, _, t) -- Costly enough for threads.
        if d > gap then return k * math.sinh(d - gap) + math.sin(d) + math.cos(3 * t) * math.exp(gap * t) elseif d <= gap then return 0 end
      end)
    end return m)");
  const lua::BuiltModel built = loaded.build({});
  BOOST_TEST(built.batches == 1);
  BOOST_TEST(built.laws.at(0).elements == 8999);
  const Evaluated one(built.model);
  const Evaluated two(loaded.build({}, {2, true}).model);
  const Evaluated plain(loaded.build({}, {1, false}).model);
  const State at = RandomLaws(1).state(9000);
  BOOST_TEST((force(one, at) == force(two, at)));
  BOOST_TEST((force(one, at) - force(plain, at)).norm() < 1e-13 * force(plain, at).norm());
}

BOOST_AUTO_TEST_CASE(what_cannot_be_recorded_runs_as_plain_lua_with_a_notice) {
  const std::vector<std::array<std::string, 3>> cases{
      {"", "if d == 0.37 then return 7 end return d", "=="},
      {"local x = 0.37", "return d ~= x and d or 7", "=="},
      {"local function at(d) return d == 0.37 end", "return at(d) and 7 or d", "=="},
      {"", "return type(d) == 'number' and 7 or d", "calls type"},
      {"", "return ({ [0] = 7 })[math.floor(d)] or 0", "calls floor"},
      {"", "return select(2, pcall(function() return 7 end))", "calls pcall"},
      {"", "local x = d while x < 6.9 do x = (x + 7) / 2 end return math.max(x, 7)", "comparisons"},
      {"local last = 0", "last = last + d * 0 return last + 7", "changes an upvalue"},
      {"", "seen = d return 7", "changes an upvalue"},
      {"local log = {}", "local t = log t[1] = d return 7", "changes an upvalue"},
      {"local function put(t, d) t.d = d end local log = {}", "put(log, d) return 7",
       "changes an upvalue"},
      {"", "if d > 5 then error('broke') end return 7", "broke"},
      {"", "for _ = 1, 300000 do d = d * d end return 7 + d", "operations"}};
  for (const auto& [before, body, reason] : cases) {
    const lua::BuiltModel built = with_law(before, body);
    BOOST_REQUIRE_MESSAGE(built.notices.size() == 1U, body);
    BOOST_TEST(contains(built.notices[0], "model.lua:2"));
    BOOST_TEST(contains(built.notices[0], reason));
    BOOST_TEST(force_at(built, 0.37) == 7);
  }
}

BOOST_AUTO_TEST_CASE(ordinary_idioms_stay_compiled) {
  const lua::BuiltModel built = with_law("local sin, kind, k = math.sin, 'soft', 1", R"(
    local terms = {} for i = 1, 3 do terms[i] = d ^ i end
    local sum = 0 for _, term in ipairs(terms) do sum = sum + term end
    if kind == 'soft' and k ~= nil then sum = sum + k * sin(d) end return sum)",
                                         "k = 2");
  BOOST_TEST(built.notices.empty());
  BOOST_CHECK_CLOSE(force_at(built, 2), 14 + 2 * std::sin(2), 1e-12);
}

BOOST_AUTO_TEST_CASE(a_law_sees_what_an_event_changes) {
  for (const std::string k : {"k", "global", "t.k", "t[1]"}) {
    const lua::BuiltModel built = with_law(
        "local k, t = 0, { 0, k = 0 } global = 0", "return " + k,
        "m:event(function(t) return t - 1 end, { action = function() " + k + " = -2 end })");
    BOOST_TEST(built.notices.size() == 1U);
    BOOST_CHECK_SMALL(solve(built.model, fixed("suci2", 0, 0.3, 2)).states.back().u[0] - 1, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(every_way_to_write_the_chain_agrees) {
  const Options options = fixed("suci4", 0, 0.02, 1);
  const Run springs = solve(bundled("chain", {"n=20"}), options);
  BOOST_TEST(difference(springs, solve(bundled("chain_tangents", {"n=20"}), options)) < 1e-10);
  for (const std::string pattern : {"", ", { pattern = P }"}) {
    const Model model = lua_model(R"(local m, P = suci.model { dofs = 20 }, suci.sparse(20)
      for i = 2, 20 do P:add(i, i, 1):add(i, i - 1, 1):add(i - 1, i, 1):add(i - 1, i - 1, 1) end
      m:stiffness(suci.sparse(20):add(1, 1, 1e5)) m:load('all', math.sin)
      m:internal_force(function(_, u)
        local R = { 0 }
        for i = 2, 20 do local d = u[i] - u[i - 1] R[i] = 1e5 * d * (1 + 2 * d * d) R[i - 1] = R[i - 1] - R[i] end
        return R
      end)" + pattern + ") return m");
    BOOST_TEST(difference(springs, solve(model, options)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(vector_sines_agree_with_the_library) {
  using namespace compiler;
  std::vector<double> x{0, 1e-300, -1e-9};
  for (int k = -4000; k <= 4000; ++k)
    x.insert(x.end(), {0.00731 * k, k * M_PI_2, 24.9173 * k, k % 9 == 0 ? NAN : 1.7e4 * k});
  std::mt19937 random(1);
  std::shuffle(x.begin(), x.end(), random);
  for (std::size_t used = 0; used + 200 < x.size();) {
    // Few elements pool the angles of several instructions, of which some come in pairs.
    const int count = std::array{1, 2, 3, 4, 5, 11}[random() % 6];
    Graph graph;
    std::vector<int> outputs;
    std::vector<std::pair<Op, const double*>> asked;
    std::vector<const double*> angles(1 + random() % 12);
    for (std::size_t k = 0; k < angles.size(); ++k, used += count) {
      angles[k] = &x[used];
      const auto skipped = random() % 3;
      for (const Op op : {Op::sin, Op::cos}) {
        if (skipped == (op == Op::sin ? 0U : 1U)) continue;
        outputs.push_back(graph.make(op, graph.make(Op::input, static_cast<int>(k))));
        asked.emplace_back(op, angles[k]);
      }
    }
    const Program program(graph, outputs);
    Workspace workspace = program.make_workspace(count, {});
    for (const auto& leaf : program.leaves()) workspace.slots[leaf.slot] = angles[leaf.number];
    program.run(workspace, count);
    for (std::size_t k = 0; k < asked.size(); ++k) {
      for (int i = 0; i < count; ++i) {
        const double angle = asked[k].second[i];
        const double exact = asked[k].first == Op::sin ? std::sin(angle) : std::cos(angle);
        const double found = workspace.slots[program.output_slots()[k]][i];
        BOOST_REQUIRE(std::isnan(found) == std::isnan(exact));
        BOOST_REQUIRE(!(std::abs(found - exact) > 4.5e-16 * std::abs(exact) + 1e-305));
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
