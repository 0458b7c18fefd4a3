#include <Eigen/Eigenvalues>

#include "suci/internal/methods.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(baselines)

namespace {

// The roots of the recurrence that really stepping a free oscillator obeys.
Eigen::VectorXcd measured_roots(const Options& options, double omega, double damping, int count) {
  Model model = free_oscillator(omega, damping);
  model.v0[0] = 0.7 * omega;
  const Run run = solve(model, options);
  Eigen::MatrixXd before(count, 8);
  Eigen::MatrixXd after(count, 8);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < 8; ++j) {
      before(i, j) = run.states[i + j].u[0];
      after(i, j) = run.states[i + j + 1].u[0];
    }
  }
  return Eigen::MatrixXd(before.transpose().fullPivHouseholderQr().solve(after.transpose()))
      .eigenvalues();
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_has_its_known_order) {
  const std::vector<std::tuple<std::string, double, int>> cases{{"newmark", 1, 2},
                                                                {"newmark", 0.5, 1},
                                                                {"hht", 0.8, 2},
                                                                {"generalized-alpha", 0, 2},
                                                                {"generalized-alpha", 0.6, 2},
                                                                {"generalized-alpha", 1, 2},
                                                                {"bathe", 0, 2},
                                                                {"bathe", 0.6, 2},
                                                                {"tarnow-simo", 1, 4},
                                                                {"bathe3", -0.75, 3},
                                                                {"mssth3", 0, 3},
                                                                {"tr-cs", 0, 3},
                                                                {"tr-cs", 0.5, 3},
                                                                {"dsuci3", 0, 3},
                                                                {"dsuci3", 0.5, 3},
                                                                {"central-difference", 1, 2}};
  for (const auto& [name, rho, order] : cases) {
    BOOST_TEST_CONTEXT(name << ", rho " << rho) {
      for (const double seen : observed_orders(damped_oscillator(), fixed(name, rho, 0.005, 5),
                                               damped_oscillator_solution)) {
        BOOST_CHECK_SMALL(seen - order, 0.1);
      }
      BOOST_CHECK_SMALL(
          observed_orders(pendulum(1.5), fixed(name, rho, 0.01, 5), pendulum_solution(1.5))[0] -
              order,
          0.1);
    }
  }
}

BOOST_AUTO_TEST_CASE(eg3_has_order_three_when_free_and_two_when_forced) {
  const auto cosine = [](double t) { return std::array{std::cos(t), -std::sin(t), -std::cos(t)}; };
  const Options options = fixed("eg3", 0.75, 0.005, 5);
  BOOST_CHECK_SMALL(observed_orders(free_oscillator(1), options, cosine)[0] - 3, 0.1);
  BOOST_CHECK_SMALL(
      observed_orders(damped_oscillator(), options, damped_oscillator_solution)[0] - 2, 0.15);
  BOOST_CHECK_CLOSE(Spectrum(options.method, 0).at(1e7).spectral_radius, 0.75, 1e-3);
}

BOOST_AUTO_TEST_CASE(each_has_its_high_frequency_limit) {
  for (const char* name : {"newmark", "hht", "generalized-alpha", "bathe", "tarnow-simo", "mssth3",
                           "tr-cs", "dsuci3", "dsuci4", "dsuci5", "dsuci6"}) {
    for (const double rho : {0.5, 0.8, 1.0}) {
      const Options options = fixed(name, rho, 1, 400);
      const double limit = effective_rho(options.method);
      BOOST_TEST_CONTEXT(name << ", rho " << rho) {
        BOOST_CHECK_SMALL(Spectrum(options.method, 0).at(1e7).spectral_radius - limit, 2e-3);
        // Repeated roots add a power of the step count, which 200 steps all but hide.
        const Run run = solve(free_oscillator(1e5), options);
        const auto size = [&](int step) {
          return std::hypot(run.states[step].u[0], run.states[step].v[0] / 1e5);
        };
        BOOST_CHECK_SMALL(std::pow(size(400) / size(200), 1.0 / 200) - limit, 0.01);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(spectra_match_real_stepping) {
  for (const std::string name : {"suci1", "suci2", "suci3", "suci4", "suci5", "suci6", "newmark",
                                 "hht", "generalized-alpha", "bathe", "tarnow-simo"}) {
    for (const double damping : {0.0, 0.05}) {
      for (const double omega : {0.5, 2.0, 8.0}) {
        BOOST_TEST_CONTEXT(name << ", damping " << damping << ", omega dt " << omega) {
          const Options options = fixed(name, 0.7, 1, 12);
          const Response response = Spectrum(options.method, damping).at(omega);
          const Eigen::VectorXcd roots = measured_roots(
              options, omega, damping, name == "hht" || name == "generalized-alpha" ? 3 : 2);
          BOOST_CHECK_SMALL(roots.cwiseAbs().maxCoeff() - response.spectral_radius, 1e-8);
          if (omega > 1) continue;
          Index principal = 0;
          roots.imag().maxCoeff(&principal);
          const double angle = omega * std::sqrt(1 - damping * damping);
          BOOST_CHECK_SMALL(angle / std::arg(roots[principal]) - 1 - response.period_error, 1e-8);
          const double kept =
              std::pow(std::abs(roots[principal]) / std::exp(-damping * omega), 2 * M_PI / angle);
          BOOST_CHECK_SMALL(1 - kept - response.amplitude_decay, 1e-8);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_recommended_step_meets_the_trapezoidal_formula) {
  const double step = Spectrum(fixed("suci1", 1, 1, 1).method, 0).largest_step(1e-3, 1e-3);
  BOOST_CHECK_CLOSE(step / (2 * std::atan(step / 2)) - 1, 1e-3, 1e-3);
}

BOOST_AUTO_TEST_CASE(bathe_is_suci2_and_newmark_is_suci1) {
  const auto run = [](const char* name, double rho) {
    return solve(pendulum(1.9), fixed(name, rho, 0.1, 5));
  };
  BOOST_TEST(difference(run("bathe", 0.4), run("suci2", 0.4)) < 1e-9);
  BOOST_TEST(difference(run("newmark", 1), run("suci1", 1)) < 1e-8);
  BOOST_TEST(
      solve(damped_oscillator(), fixed("tarnow-simo", 1, 0.1, 5)).statistics.factorizations == 2);
}

BOOST_AUTO_TEST_CASE(linear_acceleration_is_exact_for_a_cubic) {
  Model model(1);
  model.add_load(0, [](double t) { return 6 * t; });
  Options options = fixed("newmark", {}, 0.5, 2);
  options.method.beta = 1.0 / 6;
  BOOST_CHECK_SMALL(solve(model, options).states.back().u[0] - 8, 1e-13);
}

BOOST_AUTO_TEST_CASE(the_papers_chain_errors_are_reproduced) {
  const Model chain = bundled("chain");
  const auto last_mass = [&](const Options& options) {
    std::vector<double> u;
    integrate(chain, options, [&](const State& state) {
      if (std::abs(std::remainder(state.t, 0.02)) < 1e-9) u.push_back(state.u[999]);
    });
    return Vector(VectorView(u.data(), static_cast<Index>(u.size())));
  };
  const Vector fine = last_mass(fixed("suci6", 1, 0.0025, 50));
  // MSSTH's are an independent prototype's, since the paper's seem to be misprinted.
  for (const auto& [name, rho, error] : {std::tuple{"tr-cs", 0, 2.5343e-6},
                                         {"tr-cs", 1, 2.3159e-7},
                                         {"dsuci3", 0, 4.3721e-6},
                                         {"dsuci5", 0, 6.8381e-8},
                                         {"dsuci6", 0, 4.6142e-8},
                                         {"mssth4", 0, 1.3477e-6},
                                         {"mssth5", 0, 7.4814e-8}})
    BOOST_CHECK_CLOSE((last_mass(fixed(name, rho, 0.02, 50)) - fine).norm() / fine.norm(), error,
                      1);
  BOOST_TEST(contains(refusal([] { solve(bundled("plastic_spring"), fixed("tr-cs", 0, 0.01, 1)); }),
                      "only linear"));
}

BOOST_AUTO_TEST_CASE(central_differences_find_and_keep_to_their_stable_step) {
  const auto explicit_run = [](const Model& model, std::optional<double> dt, double t_end) {
    Options options = fixed("central-difference", {}, 1, t_end);
    options.dt = dt;
    return solve(model, options);
  };
  // For omega = 10, and 5 % of damping.
  const double limit = 2 / (1 + std::sqrt(101));
  const Model model = free_oscillator(10, 0.05);
  BOOST_TEST(peak(explicit_run(model, 0.99 * limit, 100), 0) < 10);
  BOOST_TEST(contains(refusal([&] { explicit_run(model, 1.01 * limit, 100); }),
                      "stable only up to dt = 0.18099"));
  BOOST_CHECK_CLOSE(explicit_run(model, {}, 100).states[1].t, 0.9 * limit, 0.2);
  BOOST_CHECK_CLOSE(explicit_run(bundled("chain"), {}, 5).states[1].t, 0.9 / std::sqrt(1e5), 0.2);
  BOOST_TEST(
      contains(refusal([&] { explicit_run(bundled("pinned_pendulum"), 1e-3, 1); }), "constraints"));
  const Model stiffening = lua_model(
      "local m = suci.model { dofs = 1 } m:load(1, function(t) return t ^ 3 end)"
      "m:spring(0, 1, function(d) return d + d ^ 3 end) return m");
  BOOST_CHECK_EXCEPTION(explicit_run(stiffening, 0.1, 100), IntegrationError,
                        [](const auto& error) { return contains(error.what(), "has stiffened"); });
}

BOOST_AUTO_TEST_CASE(central_differences_own_step_is_accurate_or_warns) {
  for (const double t_end : {1.0, 10.0, 30.0, 45.0, 300.0}) {
    Options options = fixed("central-difference", {}, 1, t_end);
    options.dt.reset();
    const Model model =
        lua_model("local m = suci.model { dofs = 1, u0 = 1 } m:spring(0, 1, 1) return m");
    const auto run = solve(model, options);
    BOOST_TEST(run.statistics.warnings.empty() == (t_end <= 10), "t_end = " << t_end);
    if (t_end <= 10) BOOST_TEST(std::abs(run.states.back().u[0] - std::cos(t_end)) < 5e-3);
  }
}

BOOST_AUTO_TEST_CASE(central_differences_follow_friction_that_has_no_slope) {
  // Each half swing loses 0.2 of its amplitude.
  const Model model = lua_model(
      "local m = suci.model { dofs = 1, u0 = 1 }"
      "m:spring(0, 1, function(d, rate) return d + (rate > 0 and 0.1 or -0.1) end) return m");
  const State end = solve(model, fixed("central-difference", {}, 1e-3, 5)).states.back();
  BOOST_CHECK_SMALL(end.u[0] - (0.7 * std::cos(5.0) - 0.1), 1e-6);
}

BOOST_AUTO_TEST_CASE(central_differences_refuse_a_tolerance_from_lua) {
  for (const std::string key : {"rtol", "atol"}) {
    const std::string script =
        "local m = suci.model { dofs = 1, t_end = 1, dt = 0.1 }"
        "m:run { method = 'central-difference', " +
        key + " = 1e-9 } return m";
    BOOST_TEST(contains(refusal([&] { lua_model(script); }), "has no error estimate"));
  }
}

BOOST_AUTO_TEST_SUITE_END()
