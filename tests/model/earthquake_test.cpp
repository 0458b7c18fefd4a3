#include <Eigen/Dense>

#include "suci/modes.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(earthquakes)

namespace {

using Dense = Eigen::MatrixXd;

Outcome run_lua(const Folder& folder, const std::string& source, const Arguments& flags = {}) {
  folder.write("m.lua", "local suci = require 'suci'\n" + source + "\nreturn m");
  return test::suci(folder, Arguments{"run", "m.lua", "-q", "-o", "-"} + flags);
}

Columns columns_of(const std::string& source, const Arguments& flags = {}) {
  const Outcome outcome = run_lua(Folder(), source, flags);
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  return parse_csv(outcome.out);
}

// Four cubic beam elements of unit length, with a deflection and a slope at each node.
Dense beam_matrix(const Eigen::Matrix4d& element) {
  Dense whole = Dense::Zero(10, 10);
  for (Index k = 0; k < 8; k += 2) whole.block<4, 4>(k, k) += element;
  return whole;
}

std::string lua_list(const Vector& values) {
  std::ostringstream list;
  list << values.format(Eigen::IOFormat(17, Eigen::DontAlignCols, "", ",", "", "", "{", "}"));
  return list.str();
}

std::string lua_matrix(const Dense& matrix) {
  std::string rows;
  for (const auto& row : matrix.rowwise()) rows += lua_list(row) + ",";
  return "{" + rows + "}";
}

}  // namespace

// The reference is the textbook's: modal superposition about the static deflection, by Runge-Kutta.
BOOST_AUTO_TEST_CASE(a_beam_follows_a_different_record_at_each_support) {
  const Dense K = 50 * beam_matrix(Eigen::Matrix4d{
                           {12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}});
  const Dense M = beam_matrix(Eigen::Matrix4d{
                      {156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}) /
                  420;
  const Vector times = Vector::LinSpaced(51, 0, 1);
  const std::array<Vector, 2> records{(9 * times).array().sin(),
                                      2 * (23 * times.array()).sin() * times.array()};
  Columns found =
      columns_of(text("local m = suci.model { mass = ", lua_matrix(M),
                      ", t_end = 1, dt = 0.002 }\n", "m:stiffness ", lua_matrix(K),
                      "\nlocal options = { dt = 0.02, quantity = 'acceleration' }\n",
                      "m:prescribe(1, suci.record(", lua_list(records[0]), ", options))\n",
                      "m:prescribe(9, suci.record(", lua_list(records[1] / 4),
                      ", options), { scale = 4 })\n", "m:modal_damping { ratio = 0.05 }"),
                 {"--energy"});

  const std::vector<int> free{1, 2, 3, 4, 5, 6, 7, 9};
  const std::vector<int> held{0, 8};
  const Dense influence = -K(free, free).inverse() * K(free, held);
  const Eigen::GeneralizedSelfAdjointEigenSolver<Dense> modes(K(free, free), M(free, free));
  const Dense participation =
      modes.eigenvectors().transpose() * (M(free, free) * influence + M(free, held));
  const Eigen::ArrayXd omega = modes.eigenvalues().array().sqrt();
  const auto rate = [&](double t, const Vector& y) {  // Modes and supports, and then their rates.
    const int k = std::min(static_cast<int>(t * 50), 49);
    Vector result(20);
    result.head(10) = y.tail(10);
    for (int side = 0; side < 2; ++side)
      result[18 + side] =
          records[side][k] + (t * 50 - k) * (records[side][k + 1] - records[side][k]);
    result.segment(10, 8) = -(participation * result.tail(2)).array() -
                            omega * (0.1 * y.segment(10, 8).array() + omega * y.head(8).array());
    return result;
  };
  Vector y = Vector::Zero(20);
  constexpr double h = 1e-4;
  for (int step = 0; step < 10'000; ++step) {
    const Vector k1 = rate(step * h, y);
    const Vector k2 = rate((step + 0.5) * h, y + h / 2 * k1);
    const Vector k3 = rate((step + 0.5) * h, y + h / 2 * k2);
    y += h / 6 * (k1 + 2 * k2 + 2 * k3 + rate((step + 1) * h, y + h * k3));
  }
  const Vector exact = modes.eigenvectors() * y.head(8) + influence * y.segment(8, 2);
  for (int k = 0; k < 8; ++k)
    BOOST_CHECK_SMALL(found[text('u', free[k] + 1)].back() - exact[k], 1e-8);
  BOOST_CHECK_SMALL(found["u9"].back() - y[9], 1e-12);
  BOOST_CHECK_SMALL(found["balance"].back(), 1e-7);
}

BOOST_AUTO_TEST_CASE(a_support_follows_a_displacement_or_a_velocity) {
  // The support moves at speed 1 until t = 1, and then stays.
  for (const char* record :
       {"{ 0, 0.5, 1 }, { dt = 0.5 }", "{ 1, 1, 1 }, { dt = 0.5, quantity = 'velocity' }"}) {
    Columns found = columns_of(
        text("local m = suci.model { dofs = 2, t_end = 2, dt = 0.02 }\nm:spring(1, 2, 1)\n",
             "m:prescribe(1, suci.record(", record, "))"));
    BOOST_CHECK_SMALL(found["u2"].back() - (1 - std::sin(2) + std::sin(1)), 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(records_that_may_mislead_are_warned_of) {
  const Folder folder;
  folder.write("clock.csv", "1000000000,0\n1000000001,1\n");
  const std::string model = "local m = suci.model { dofs = 2, t_end = 1, dt = 0.5 }\n";
  BOOST_TEST(contains(run_lua(folder, model + "m:ground_motion(suci.record 'clock.csv')").err,
                      "outside the run"));
  const Outcome moved = run_lua(
      folder, model + "m:ground_motion(suci.record('clock.csv', { start = 0 }))", {"--strict"});
  BOOST_CHECK_CLOSE(parse_csv(moved.out)["u1"].back(), -1.0 / 6, 1e-9);
  BOOST_TEST(moved.status == 0);
  BOOST_TEST(run_lua(folder, model + "m:prescribe(1, suci.record('clock.csv', { start = 0 }))",
                     {"--strict"})
                 .status == 2);
}

BOOST_AUTO_TEST_CASE(absolute_accelerations_balance_the_spring) {
  Columns found = columns_of(
      "local m = suci.model { mass = { 2 }, t_end = 1, dt = 0.01 }\nm:spring(0, 1, 50)\n"
      "m:ground_motion(suci.record({ 1, -2, 3 }, { dt = 0.3 }), { scale = 2 "
      "})\nm:ground_motion(math.sin)",
      {"--accelerations", "absolute"});
  for (std::size_t k = 0; k < found["t"].size(); ++k)
    BOOST_CHECK_SMALL(found["a1"][k] + 25 * found["u1"][k], 1e-8);
}

BOOST_AUTO_TEST_CASE(modal_damping_keeps_a_large_model_sparse_and_direct) {
  const std::string chain = R"(local m = suci.model { dofs = 2000, t_end = 3, dt = 0.02 }
    for i = 1, 2000 do m:spring(i - 1, i, 4e6) end
    m:modal_damping { ratio = { 0.02, 0.1 } }
    local second = m:modes(2)[2]
    assert(math.abs(second.omega - 4000 * math.sin(3 * math.pi / 8002)) < 1e-8)
    return m)";
  for (const int mode : {1, 2}) {
    Model model = lua_model(chain);
    const Modes modes = lowest_modes(model, 3);
    BOOST_CHECK_CLOSE(modes.shapes.col(mode).norm(), 1, 1e-8);
    model.u0 = modes.shapes.col(mode);
    const Run run = solve(model, fixed("suci5", 0, 0.01, 1));
    const double ratio = mode == 1 ? 0.1 : 0;
    const double omega = 4000 * std::sin((2 * mode + 1) * M_PI / 8002);
    const double damped = omega * std::sqrt(1 - ratio * ratio);
    const double exact =
        std::exp(-ratio * omega) * (std::cos(damped) + ratio * omega / damped * std::sin(damped));
    BOOST_CHECK_SMALL((run.states.back().u - exact * model.u0).norm(), 1e-7);
    BOOST_TEST(model.damping.nonZeros() == 0);
    BOOST_TEST(run.statistics.linear_solves == 500);
  }
}

BOOST_AUTO_TEST_CASE(parts_have_columns_and_a_plot) {
  const std::string model =
      R"(local m = suci.model { dofs = 3, t_end = 2, dt = 0.05, output_dt = 0.03 }
    for dof = 1, 3 do m:prescribe(dof, function(t) return dof * t * (2 - t) end) end
    local function plastic(d, _, state)
      state.set = math.max(d - 0.5, math.min(d + 0.5, state.set))
      return 10 * (d - state.set)
    end
    m:output("pad", m:element({ 0, 3 }, function(_, u, _, state)
      local force = plastic(u[2], 0, state)
      return { -force, force }
    end, nil, { set = 0 }))
    m:spring(0, 2, plastic, { set = 0 })
    m:output("brace", m:spring(0, 1, plastic, { set = 0 }))
    m:output("tie", m:spring(1, 3, 4)))";
  const Folder folder;
  Columns found =
      parse_csv(run_lua(folder, model, {"--plot", "loop.svg", "--plot-kind", "force"}).out);
  for (std::size_t k = 0; k < found["t"].size(); ++k) {
    const double t = found["t"][k];
    const double u = t * (2 - t);
    const double set = t <= 1 ? std::max(u - 0.5, 0.0) : 0.5;
    BOOST_CHECK_SMALL(found["brace_deformation"][k] - u, 1e-9);
    BOOST_CHECK_SMALL(found["brace_set"][k] - set, 1e-9);
    BOOST_CHECK_SMALL(found["brace_force"][k] - 10 * (u - set), 1e-8);
    BOOST_CHECK_SMALL(found["tie_force"][k] - 8 * u, 1e-8);
  }
  BOOST_CHECK_CLOSE(found["pad_set"].back(), 0.5, 1e-7);
  BOOST_CHECK_CLOSE(found["pad_force2"].back(), -5, 1e-7);
  BOOST_TEST(contains(folder.read("loop.svg"), "deformation"));
  Columns strained = columns_of(
      "local m = suci.model { dofs = 1, u0 = 1, t_end = 1, dt = 0.02 }\n"
      "m:output('bar', m:strain(1, function(u) return 2 * u[1] end, 1))");
  BOOST_CHECK_SMALL(strained["bar_force"].back() - 2 * std::cos(2), 1e-7);
}

BOOST_AUTO_TEST_SUITE_END()
