#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(order)

BOOST_AUTO_TEST_CASE(the_oscillator_shows_order_s_in_u_v_and_a) {
  for (const char* nodes : {"tuned", "published"}) {
    for (int s = 1; s <= 6; ++s) {
      for (const double rho : {0.0, 0.5, 1.0}) {
        BOOST_TEST_CONTEXT("s = " << s << ", rho = " << rho << ", " << nodes) {
          const Options options = fixed(suci_name(s), rho, s == 6 ? 0.04 : 0.02, 5.6, nodes);
          for (const double seen :
               observed_orders(damped_oscillator(), options, damped_oscillator_solution)) {
            BOOST_CHECK_SMALL(seen - std::max(s, 2), 0.25);
          }
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(on_the_pendulum_tuned_nodes_reach_five_and_published_ones_four) {
  for (const char* name : {"suci5", "suci6"}) {
    const auto order = [&](const char* nodes, double dt) {
      return observed_orders(pendulum(1.9), fixed(name, 0, dt, 12, nodes),
                             pendulum_solution(1.9))[0];
    };
    BOOST_CHECK_SMALL(order("tuned", 0.05) - 5, 0.25);
    BOOST_CHECK_SMALL(order("published", 0.025) - 4, 0.3);
  }
}

BOOST_AUTO_TEST_CASE(polynomials_are_exact_up_to_the_order_and_no_further) {
  for (int s = 1; s <= 6; ++s) {
    const int order = std::max(s, 2);
    for (const int degree : {order, order + 1}) {
      Model model(1);
      model.add_load(
          0, [degree](double t) { return degree * (degree - 1) * std::pow(t, degree - 2); });
      const double error =
          std::abs(solve(model, fixed(suci_name(s), 0, 1, 1)).states.back().u[0] - 1);
      BOOST_TEST((degree == order ? error < 1e-11 : error > 1e-3),
                 "s = " << s << ", degree " << degree << ": " << error);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_chain_matches_the_papers_errors) {
  const Model chain = bundled("chain");
  const auto last_mass = [&](const Options& options, std::size_t stride) {
    std::vector<double> u;
    std::size_t count = 0;
    integrate(chain, options, [&](const State& state) {
      if (count++ % stride == 0) u.push_back(state.u[999]);
    });
    return Vector(VectorView(u.data(), static_cast<Index>(u.size())));
  };
  const Vector reference = last_mass(fixed("suci6", 1, 0.02 / 16, 50), 16);
  const std::vector<std::tuple<int, double, double>> printed{
      {2, 1, 6.1301e-5}, {4, 1, 1.3047e-7}, {5, 1, 4.0110e-8}, {6, 1, 2.0897e-8}, {2, 0, 1.1864e-4},
      {3, 0, 4.3874e-6}, {4, 0, 1.3474e-6}, {5, 0, 6.8380e-8}, {6, 0, 4.5919e-8}};
  for (const auto& [s, rho, error] : printed) {
    BOOST_CHECK_CLOSE(
        (last_mass(fixed(suci_name(s), rho, 0.02, 50, "published"), 1) - reference).norm() /
            reference.norm(),
        error, 1.0);
  }
}

BOOST_AUTO_TEST_CASE(tuned_suci6_gets_through_the_stiff_pendulum) {
  Options options = fixed("suci6", 0, 0.02, 3);
  options.subdivide = false;
  const State end = solve(bundled("elastic_pendulum"), options).states.back();
  // So stiff a spring is a rigid pendulum, here a quarter period after its lowest point.
  const double quarter = std::comp_ellint_1(std::sqrt(0.5));
  const double angle = pendulum_solution(std::sqrt(2))(3 * std::sqrt(9.81) + quarter)[0];
  BOOST_TEST(std::hypot(end.u[0] - std::sin(angle), end.u[1] + std::cos(angle)) < 5e-3);
}

BOOST_AUTO_TEST_CASE(dense_output_has_orders_six_five_and_four) {
  const auto errors = [](double dt) {
    Integrator integrator(damped_oscillator(), fixed("suci6", 1, dt, 1));
    BOOST_REQUIRE(integrator.step());
    State inside;
    integrator.interpolate(0.3 * dt, inside);
    const Triple exact = damped_oscillator_solution(0.3 * dt);
    return Triple{inside.u[0] - exact[0], inside.v[0] - exact[1], inside.a[0] - exact[2]};
  };
  for (int k = 0; k < 3; ++k)
    BOOST_CHECK_SMALL(std::log2(errors(0.02)[k] / errors(0.01)[k]) - (6 - k), 0.3);
}

BOOST_AUTO_TEST_SUITE_END()
