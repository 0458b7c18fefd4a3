#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>

#include "compiler/dof_list.hpp"
#include "compiler/program.hpp"
#include "core/model/system.hpp"
#include "suci/internal/sparse.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::compiler;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(machine_code)

namespace {

constexpr int inputs = 6;
constexpr int own_inputs = 3;  // The others are lent.

SlotKind kind_of(const Program::Leaf& leaf) {
  if (leaf.op == Op::input) return leaf.number < own_inputs ? SlotKind::own : SlotKind::lent;
  return leaf.op == Op::parameter && leaf.number == 1 ? SlotKind::lent : SlotKind::uniform;
}

// Shallow, so that rounding stays small, and wide, so that the registers run out.
std::vector<int> grow_layers(Graph& graph, std::mt19937& random, int width, bool branches = true) {
  const std::array ops{Op::finite,   Op::negate,   Op::absolute, Op::sqrt,       Op::sin,
                       Op::cos,      Op::tanh,     Op::add,      Op::add,        Op::subtract,
                       Op::subtract, Op::multiply, Op::multiply, Op::multiply,   Op::multiply,
                       Op::divide,   Op::atan2,    Op::less,     Op::less_equal, Op::select};
  std::vector<int> nodes{graph.integer(3), graph.make(Op::parameter, 0),
                         graph.make(Op::parameter, 1)};
  for (int k = 0; k < inputs; ++k) nodes.push_back(graph.make(Op::input, k));
  for (int layer = 0; layer < 5; ++layer) {
    const std::size_t known = nodes.size();
    for (int k = 0; k < width; ++k) {
      const Op op = ops[random() % (ops.size() - (branches ? 0 : 1))];
      std::array<int, 3> operands{};
      for (int j = 0; j < operand_count(op); ++j) operands[j] = nodes[random() % known];
      nodes.push_back(graph.make(op, operands[0], operands[1], operands[2]));
    }
  }
  return {nodes.end() - width, nodes.end()};
}

// The last array is that of parameter 1, which differs between elements.
std::vector<double> results_of(const Program& program, const std::vector<Vector>& data,
                               int length) {
  Workspace workspace = program.make_workspace(length, {0.75, 0});
  for (const auto& [op, number, slot] : program.leaves()) {
    if (op == Op::input && number < own_inputs)
      std::copy_n(data[number].data(), length, workspace.own(slot));
    if (op == Op::input && number >= own_inputs) workspace.slots[slot] = data[number].data();
    if (op == Op::parameter && number == 1) workspace.slots[slot] = data.back().data();
  }
  program.run(workspace, length);
  std::vector<double> results;
  for (const int slot : program.output_slots())
    results.insert(results.end(), workspace.slots[slot], workspace.slots[slot] + length);
  return results;
}

bool agree(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b)) || std::abs(a - b) < 1e-11 * (1 + std::abs(b));
}

boost::test_tools::assertion_result has_machine_code(boost::unit_test::test_unit_id /*test*/) {
  return usable_instruction_set() != InstructionSet::none;
}

// Runs of one stride, with a jump after each, and then no order at all.
std::vector<int> mesh_dofs(int stride, int run, int offset) {
  std::vector<int> dofs(900);
  for (int k = 0; k < 900; ++k)
    dofs[k] = offset + stride * (k < 600 ? k + 5 * (k / run) : k * 37 % 101);
  return dofs;
}

DofList list_of(const std::vector<int>& dofs) {
  DofList list;
  for (const int dof : dofs) list.append(dof);
  list.finish();
  return list;
}

}  // namespace

BOOST_AUTO_TEST_CASE(it_gives_the_interpreters_results,
                     *boost::unit_test::precondition(has_machine_code)) {
  const std::array<double, 5> special{0, -0.0, 0.75, HUGE_VAL, NAN};
  for (unsigned seed = 0; seed < 240; ++seed) {
    std::mt19937 random(seed);
    const int length = std::array{1, 2, 3, 4, 5, 8, 43, 256}[seed % 8];
    Graph graph;
    Program program(graph, grow_layers(graph, random, std::array{4, 30, 300}[seed % 3]));
    std::vector<Vector> data(inputs + 1, Vector(length + Workspace::line));
    for (Vector& values : data) {
      for (double& value : values)
        value = random() % 10 == 0 ? special[random() % special.size()]
                                   : std::uniform_real_distribution(-2.0, 2.0)(random);
    }
    const std::vector<double> expected = results_of(program, data, length);
    for (const InstructionSet set : {InstructionSet::avx2, usable_instruction_set()}) {
      const auto code = std::make_shared<MachineCode>();
      Program(graph, {graph.make(Op::negate, graph.make(Op::input, 0))})
          .translate(length, kind_of, set, code);
      program.translate(length, kind_of, set, code);
      BOOST_TEST(!program.is_translated());
      code->seal();
      BOOST_TEST(program.is_translated());
      const std::vector<double> results = results_of(program, data, length);
      BOOST_TEST(std::equal(results.begin(), results.end(), expected.begin(), agree),
                 "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(derivatives_are_the_same_backwards_and_forwards) {
  int compared = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    Graph graph;
    const std::vector<int> nodes = grow_layers(graph, random, 8, seed % 4 == 0);
    const std::vector<int> by{4, 0, 1, 5};
    const auto rows = graph.jacobian(nodes, by);
    const std::vector<int> weights(nodes.rbegin(), nodes.rend());
    const std::vector<int> gradient = graph.gradient(nodes, weights, by);
    std::vector<int> pairs;
    for (std::size_t k = 0; k < by.size(); ++k) {
      const std::vector<int> column = graph.differentiate(nodes, by[k]);
      int sum = Graph::zero;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        pairs.insert(pairs.end(), {rows[i][k], column[i]});
        sum = graph.make(Op::add, sum, graph.make(Op::multiply, weights[i], column[i]));
      }
      pairs.insert(pairs.end(), {gradient[k], sum});
    }
    std::vector<Vector> data(inputs + 1, Vector(Workspace::line));
    for (Vector& values : data) values.fill(std::uniform_real_distribution(0.2, 2.0)(random));
    const std::vector<double> all = results_of(Program(graph, nodes), data, 1);
    if (!std::isfinite(std::accumulate(all.begin(), all.end(), 0.0))) continue;
    const std::vector<double> results = results_of(Program(graph, pairs), data, 1);
    for (std::size_t k = 0; k < results.size(); k += 2) {
      BOOST_TEST(agree(results[k], results[k + 1]), "seed " << seed << ", pair " << k);
      compared += results[k] != 0 ? 1 : 0;
    }
  }
  BOOST_TEST(compared > 1000);
}

BOOST_AUTO_TEST_CASE(batches_of_any_length_give_g_and_its_derivatives) {
  for (const int count : {1, 2, 3, 5, 64, 65, 300}) {
    // Some entries of G are inputs or parameters themselves, and the root's branch has a NaN.
    const System system(lua_model(text("local n = ", count, R"(
      local m = suci.model { dofs = 2 * n + 1 }
      local function first(u, k) return { u[1] * u[2], k * u[3] + math.sin(u[1]) * math.cos(u[1]) } end
      local function second(u) if u[1] > 0 then return math.sqrt(u[1]) * u[2] end return u[2] end
      for k = 1, n do
        m:strain({ 2 * k - 1, 2 * k, 2 * k + 1 }, first, { 1, 1 }, k + 0.5)
        m:strain({ 2 * k - 1, 2 * k }, second, 1)
      end return m)")),
                        1);
    State state = system.given_state();
    const Vector& u = state.u = irregular_weights(system.size());
    state.a = u.reverse();
    Eigen::MatrixXd expected = Eigen::MatrixXd::Zero(Index{3} * count, system.dofs());
    for (Index k = 0; k < count; ++k) {
      const double x = u[2 * k];
      const double y = u[2 * k + 1];
      expected.block<3, 3>(3 * k, 2 * k) << y, x, 0, std::cos(2 * x), 0,
          static_cast<double>(k) + 1.5, x > 0 ? y / 2 / std::sqrt(x) : 0, x > 0 ? std::sqrt(x) : 1,
          0;
    }
    const MeasureSet& measures = system.measures();
    Measured whole = measures.blank();
    Measured alone = measures.blank();
    measures.find_jacobian({values_of(state), 0, 0}, alone.entries);
    measures.differentiate({values_of(state), 0, 0}, whole);
    BOOST_TEST(measures.is_compiled());
    BOOST_TEST(whole.accelerations.isApprox(expected * state.a.head(system.dofs())));
    for (const Measured* own : {&whole, &alone}) {
      BOOST_TEST(expected.isApprox(
          Eigen::MatrixXd(measures.jacobian(own->entries, 0, measures.size(), system.dofs()))));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_batch_of_each_kind_maps_its_code_once,
                     *boost::unit_test::precondition(has_machine_code)) {
  const auto code_bytes = [] {
    std::ifstream maps("/proc/self/maps");
    std::size_t total = 0;
    for (std::string line; std::getline(maps, line);) {
      if (!contains(line, " r-xp ") || line.find_first_of("/[") != std::string::npos) continue;
      total +=
          std::stoul(line.substr(line.find('-') + 1), nullptr, 16) - std::stoul(line, nullptr, 16);
    }
    return total;
  };
  for (const char* part :
       {"m:element({ k, k + 1 }, function(_, u) return { law(u), 0 } end)",
        "m:strain({ k, k + 1 }, law, 1)",
        "m:kinetic_energy({ k, k + 1 }, function(v, u) return law(u) * v[1] ^ 2 end)"}) {
    const std::size_t before = code_bytes();
    const Model model = lua_model(text(R"(local m = suci.model { dofs = 101 }
      local function law(u) return 1 + (u[1] * u[2] + 1) ^ 2 end
      for k = 1, 100 do )",
                                       part, " end return m"));
    BOOST_TEST(code_bytes() - before == static_cast<std::size_t>(getpagesize()), part);
  }
}

BOOST_AUTO_TEST_CASE(bodies_with_any_inertia_share_a_batch) {
  BOOST_TEST(bundled("flyball_governor").mechanism->inertias.size() == 1U);
}

BOOST_AUTO_TEST_CASE(a_mechanism_moves_the_same_with_any_instruction_set) {
  const auto last_u = [](const char* limit) {
    setenv("SUCI_MACHINE_CODE", limit, 1);
    return solve(bundled("flyball_governor"), fixed("suci5", 0.5, 0.01, 0.2)).states.back().u;
  };
  const Vector interpreted = last_u("off");
  BOOST_TEST((usable_instruction_set() == InstructionSet::none));
  BOOST_TEST(contains(refusal([&] { last_u("sse"); }), "choose off, avx2 or avx512"));
  for (const char* limit : {"avx2", ""}) BOOST_TEST((last_u(limit) - interpreted).norm() < 1e-10);
}

BOOST_AUTO_TEST_CASE(runs_of_dofs_move_the_values_that_their_indices_name) {
  const Vector values = Vector::LinSpaced(8000, 1, 8000);
  for (const int stride : {1, 2, 3, 4}) {
    for (const int run : {3, 37, 1000}) {
      const std::vector<int> dofs = mesh_dofs(stride, run, 0);
      const DofList list = list_of(dofs);
      BOOST_TEST(list.interleaves_with(list_of(mesh_dofs(stride, run, 1))) == (stride == 2));
      Vector sums = Vector::Zero(values.size());
      Vector spare(longest_block);
      for (int block = 0; block < 4; ++block) {
        const int size = std::min(longest_block, 900 - block * longest_block);
        const double* gathered = list.gather(block, size, values.data(), spare.data());
        list.scatter(block, size, -1, gathered, sums.data());
        if (stride != 2) continue;
        Vector second(longest_block);
        list.gather_pairs(block, size, values.data(), spare.setZero().data(), second.data());
        list.scatter_pairs(block, size, {4, -2}, {spare.data(), second.data()}, sums.data());
      }
      for (const int dof : dofs) {
        sums[dof] -= (stride == 2 ? 3 : -1) * values[dof];
        sums[dof + 1] += stride == 2 ? 2 * values[dof + 1] : 0;
      }
      BOOST_TEST(sums.norm() == 0, "stride " << stride << ", runs of " << run);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
