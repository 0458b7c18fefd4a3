#include <Eigen/Eigenvalues>

#include "suci/internal/evaluator.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/io.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(structures)

namespace {

using Dense = Eigen::MatrixXd;

Model pair_model(const std::string& number) {
  const SparseMatrix stiffness = read_matrix(data_path("matrices/bcsstk" + number + ".mtx"));
  Model model(stiffness.rows());
  model.stiffness = stiffness;
  model.mass = read_matrix(data_path("matrices/bcsstm" + number + ".mtx"));
  return model;
}

// The response from rest to load * sin(t), mode by mode, after dense static condensation.
State modal_solution(const Model& model, const Vector& load, double t) {
  std::vector<Index> heavy;
  std::vector<Index> light;
  for (Index i = 0; i < model.dofs(); ++i)
    (model.mass.coeff(i, i) > 0 ? heavy : light).push_back(i);
  const Dense K = model.stiffness;
  Dense expand = Dense::Identity(model.dofs(), model.dofs())(Eigen::all, heavy);
  Vector local = Vector::Zero(model.dofs());
  if (!light.empty()) {
    const auto factors = Dense(K(light, light)).llt();
    expand(light, Eigen::all) = -Dense(factors.solve(Dense(K(light, heavy))));
    local(light) = Vector(factors.solve(Vector(load(light))));
  }
  const SparseMatrix basis = expand.sparseView();
  const Eigen::GeneralizedSelfAdjointEigenSolver<Dense> modes(
      Dense(basis.transpose() * model.stiffness * basis),
      Dense(basis.transpose() * model.mass * basis));
  const Eigen::ArrayXd omega = modes.eigenvalues().array().sqrt();
  const Eigen::ArrayXd gain =
      (modes.eigenvectors().transpose() * (basis.transpose() * load)).array() /
      (omega.square() - 1);
  const auto sum = [&](const Eigen::ArrayXd& q) -> Vector {
    return basis * (modes.eigenvectors() * (gain * q).matrix());
  };
  return {t,
          sum(std::sin(t) - (omega * t).sin() / omega) + local * std::sin(t),
          {},
          sum(omega * (omega * t).sin() - std::sin(t)) - local * std::sin(t)};
}

double relative(const Vector& computed, const Vector& expected) {
  return (computed - expected).norm() / expected.norm();
}

}  // namespace

BOOST_AUTO_TEST_CASE(el_centro_peaks_match, *boost::unit_test::precondition(has_public_data)) {
  for (const auto& [period, peak] : {std::pair{0.5, 2.6760}, {1.0, 5.9710}, {2.0, 7.4710}}) {
    const Model model = lua_model(
        text("local m, w = suci.model { dofs = 1 }, 2 * math.pi / ", period,
             " m:stiffness(w * w) m:damping(0.04 * w)", "m:ground_motion(suci.record [[",
             data_path("records/elcentro_chopra.csv"), "]], { scale = 386.4 }) return m"));
    const Run run = solve(model, fixed("suci5", 0, 0.02, 31.18));
    double largest = 0;
    for (const State& state : run.states) largest = std::max(largest, std::abs(state.u[0]));
    BOOST_CHECK_SMALL(largest - peak, 0.002);
    BOOST_TEST(run.statistics.factorizations == 1);
  }
}

BOOST_AUTO_TEST_CASE(pair_01_matches_its_modes_also_on_massless_dofs,
                     *boost::unit_test::precondition(has_public_data)) {
  Model model = pair_model("01");
  BOOST_CHECK_CLOSE(std::pow(lowest_frequencies(model, 1)[0], 2), 27.2704855, 1e-5);
  const Vector load = Vector::LinSpaced(48, 1e3, 5e3);
  model.loads.push_back({load.sparseView(), {[](double t) { return std::sin(t); }, {}, false}});
  const State end = solve(model, fixed("suci5", 0, 2e-4, 0.5)).states.back();
  const State exact = modal_solution(model, load, 0.5);
  const Vector light = (model.mass.diagonal().array() == 0).cast<double>();
  BOOST_TEST(light.sum() == 24);
  BOOST_TEST(relative(end.u, exact.u) < 1e-8);
  BOOST_TEST(relative(end.a.cwiseProduct(light), exact.a.cwiseProduct(light)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(pair_11_matches_its_modes, *boost::unit_test::precondition(has_public_data)) {
  Model model = pair_model("11");
  BOOST_CHECK_CLOSE(std::pow(lowest_frequencies(model, 3)[0], 2), 10.5114826, 1e-5);
  const Vector load = model.mass * Vector::Ones(model.dofs());
  model.loads.push_back({load.sparseView(), {[](double t) { return std::sin(t); }, {}, false}});
  BOOST_TEST(relative(solve(model, fixed("suci5", 0, 5e-4, 1)).states.back().u,
                      modal_solution(model, load, 1).u) < 1e-7);
}

BOOST_AUTO_TEST_CASE(massless_dofs_start_consistently) {
  // The massless DOF 1 obeys u1^3 + u1 = u2 + t^2.
  const State start =
      Integrator(lua_model(R"(local m = suci.model { mass = { 0, 1 }, u0 = { 0, 2 }, v0 = { 0, 8 } }
    m:spring(0, 1, function(d) return d ^ 3 end) m:spring(1, 2, 1) m:load(1, function(t) return t * t end) return m)"),
                 fixed("suci5", 0, 0.01, 1))
          .state();
  BOOST_CHECK_SMALL(start.u[0] - 1, 1e-12);
  BOOST_CHECK_SMALL(start.v[0] - 2, 1e-10);
  BOOST_CHECK_SMALL(start.a[0] - (-1 + 2 - 6 * 4) / 4.0, 1e-7);
}

BOOST_AUTO_TEST_CASE(a_damped_massless_dof_relaxes_at_full_order) {
  Model model = free_oscillator(1, 0.25);
  model.mass.setZero();
  const Exact exact = [](double t) {
    return Triple{std::exp(-2 * t), -2 * std::exp(-2 * t), 4 * std::exp(-2 * t)};
  };
  for (const double seen : observed_orders(model, fixed("suci4", 0, 0.02, 1), exact))
    BOOST_CHECK_SMALL(seen - 4, 0.2);
}

BOOST_AUTO_TEST_CASE(a_loose_massless_dof_is_named) {
  Model model(2);
  model.mass.coeffRef(1, 1) = 0;
  BOOST_CHECK_EXCEPTION(solve(model, fixed("suci5", 0, 1, 1)), IntegrationError,
                        [](const auto& error) { return contains(error.what(), "DOF 2"); });
}

BOOST_AUTO_TEST_CASE(imposed_motion_gives_exact_states_and_reactions) {
  // A consistent mass couples the driven DOF's acceleration: 2 a + u = -a1 + u1 = 5 sin 2t.
  for (const std::string motion : {"math.sin(2 * t)", "t == -1 and 0 or math.sin(2 * t)"}) {
    Integrator integrator(lua_model("local m = suci.model { mass = { { 2, 1 }, { 1, 2 } }, v0 = { "
                                    "0, -10 / 7 } } m:spring(1, 2, 1)"
                                    "m:prescribe(1, function(t) return " +
                                    motion + " end) return m"),
                          fixed("suci6", 0, 0.02, 3));
    BOOST_CHECK_SMALL(integrator.state().v[0] - 2, 1e-9);
    while (!integrator.done()) BOOST_REQUIRE(integrator.step());
    Vector reactions;
    integrator.reactions(integrator.state(), reactions);
    BOOST_CHECK_SMALL(integrator.state().u[1] + 5 * std::sin(6) / 7, 1e-7);
    BOOST_CHECK_SMALL(reactions[0] - (-8 + 20.0 / 7 + 12.0 / 7) * std::sin(6), 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_static_start_does_not_ring) {
  const Model model = lua_model(R"(local m = suci.model { dofs = 3 } m:fix(1)
    m:spring(1, 2, function(d) return 2 * d + d ^ 3 end) m:spring(2, 3, 3) m:load({ 2, 3 }, 6) return m)");
  Options options = fixed("suci5", 1, 0.1, 2);
  options.static_start = true;
  for (const State& state : solve(model, options).states)
    BOOST_TEST((state.u - Eigen::Vector3d(0, 2, 4)).norm() < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_static_start_closes_open_contacts) {
  Options options = fixed("suci5", 1, 0.1, 1);
  options.static_start = true;
  const auto rest = [&](const std::string& parts) {
    const Model model = lua_model(
        "local m = suci.model { dofs = 2 } local function contact(d) return 100 * math.min(0, d + "
        "0.5) end " +
        parts + " return m");
    return solve(model, options).states.back().u;
  };
  const std::vector<std::pair<std::string, Eigen::Vector2d>> cases{
      {"m:spring(0, 1, contact) m:spring(1, 2, 10) m:load('all', -1)", {-0.52, -0.62}},
      {"m:spring(0, 1, contact) m:spring(1, 2, contact) m:load('all', -1)", {-0.52, -1.03}},
      {"m:spring(0, 1, function(d) return d ^ 3 end) m:spring(1, 2, 4) m:load(2, 8)", {2, 4}},
      {"m:spring(0, 1, 4) m:spring(0, 2, contact) m:load(1, 2)", {0.5, 0}}};
  for (const auto& [parts, expected] : cases)
    BOOST_TEST((rest(parts) - expected).norm() < 1e-9, parts);
  BOOST_CHECK_EXCEPTION(rest("m:spring(0, 1, contact) m:spring(1, 2, 10) m:load('all', 1)"),
                        IntegrationError,
                        [](const auto& error) { return contains(error.what(), "free to move"); });
}

BOOST_AUTO_TEST_CASE(rayleigh_damping_has_its_ratio_at_the_chosen_modes) {
  const int n = 300;
  const auto omega = [](int mode) { return 2 * std::sin((2 * mode - 1) * M_PI / (4 * n + 2)); };
  for (const std::string& how :
       {std::string("modes = { 1, 3 }"),
        text("frequencies = { ", omega(1) / (2 * M_PI), ", ", omega(3) / (2 * M_PI), " }")}) {
    const Model model = lua_model(
        "local m = suci.model { dofs = 300 } m:rayleigh { ratio = 0.05, " + how +
        " } for i = 1, 300 do m:spring(i - 1, i, function(d) return d + d ^ 3 end) end return m");
    for (const int mode : {1, 3}) {
      const Vector shape =
          (Vector::LinSpaced(n, 1, n) * (2 * mode - 1) * M_PI / (2 * n + 1)).array().sin();
      BOOST_CHECK_CLOSE(shape.dot(model.damping * shape) / shape.squaredNorm() / (2 * omega(mode)),
                        0.05, 1e-5);
    }
    BOOST_CHECK_CLOSE(Evaluator(model, 1).highest_frequency(), omega(n), 1.0);
  }
}

BOOST_AUTO_TEST_CASE(a_few_nonlinear_springs_are_a_low_rank_update) {
  const Model model = lua_model(R"(local m = suci.model { dofs = 200, v0 = 1 } m:fix(1)
    for i = 2, 200 do m:spring(i - 1, i, 1e4) end
    m:spring(0, 200, function(d) return 1e6 * d ^ 5 end)
    m:spring(1, 100, function(d, rate) return 1e3 * d ^ 3 + rate end) return m)");
  Options options = fixed("suci5", 0, 0.005, 0.2);
  const Run condensed = solve(model, options);
  BOOST_TEST(condensed.statistics.factorizations == 1);
  BOOST_TEST(condensed.statistics.linear_solves == 5 * 40 + 3);
  options.newton = NewtonKind::paper;
  BOOST_TEST(difference(condensed, solve(model, options)) < 1e-9);
}

BOOST_AUTO_TEST_CASE(the_linear_wing_converges_to_calculix) {
  const Folder folder;
  BOOST_REQUIRE(run(folder, {source_path("scripts/make-wing"), "2", folder.path()}).status == 0);
  const Model wing = bundled("wing", {"folder=" + folder.path(), "linear=true"});
  const auto tip =
      lua::Script(model_path("wing"), {{{"folder", folder.path()}}}).settings().output.dofs[0];
  const double ours = solve(wing, fixed("suci5", 0, 5e-6, 2e-3)).states.back().u[tip];
  std::vector<double> gaps;
  for (const int steps : {50, 200}) {
    folder.write("dynamic.inp", run(folder, {"lua5.4", source_path("models/wing/deck.lua"), "2",
                                             text(2e-3 / steps), text(steps)})
                                    .out);
    BOOST_REQUIRE(run(folder, {"ccx", "dynamic"}).status == 0);
    const std::string printed = folder.read("dynamic.dat");
    gaps.push_back(std::abs(std::stod(printed.substr(printed.find_last_of(' '))) / ours - 1));
  }
  BOOST_TEST(gaps[1] < 2e-4);
  BOOST_TEST(gaps[1] < gaps[0] / 4);
  BOOST_TEST(solve(bundled("wing", {"folder=" + folder.path()}), fixed("suci5", 0, 2.5e-5, 5e-3))
                 .statistics.factorizations == 1);
}

BOOST_AUTO_TEST_SUITE_END()
