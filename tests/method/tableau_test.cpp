#include "core/method/order.hpp"
#include "suci/internal/methods.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(tableau)

BOOST_AUTO_TEST_CASE(first_nodes_match_the_paper) {
  const std::array<Triple, 4> printed{{{0.8717330430, 0.7512044500, 2.0 / 3},
                                       {1.145632125, 0.9409611552, 0.7886751346},
                                       {0.5561076823, 0.5210308332, 0.4930103863},
                                       {0.6682847341, 0.6126639724, 0.5681292760}}};
  for (int s = 3; s <= 6; ++s) {
    for (int k = 0; k < 3; ++k)
      BOOST_CHECK_SMALL(suci_tableau(s, 0.5 * k, nullptr).c[1] - printed[s - 3][k], 1e-9);
  }
  BOOST_CHECK_SMALL(suci_tableau(3, -0.73, nullptr).c[1] - 1.5187844, 1e-7);
  BOOST_CHECK_SMALL(suci_tableau(2, 0, nullptr).c[1] - (2 - std::sqrt(2)), 1e-15);
}

BOOST_AUTO_TEST_CASE(the_checker_knows_classical_methods) {
  const Coefficients rk4{{0, 0, 0, 0}, {0.5, 0, 0, 0}, {0, 0.5, 0, 0}, {0, 0, 1, 0}};
  BOOST_TEST(nonlinear_order(rk4, {1. / 6, 1. / 3, 1. / 3, 1. / 6}) == 4);
  BOOST_TEST(nonlinear_order(rk4, {0, 1, 0, 0}) == 2);
  const double r = std::sqrt(15.0);
  const Coefficients gauss{{5. / 36, 2. / 9 - r / 15, 5. / 36 - r / 30},
                           {5. / 36 + r / 24, 2. / 9, 5. / 36 - r / 24},
                           {5. / 36 + r / 30, 2. / 9 + r / 15, 5. / 36}};
  BOOST_TEST(nonlinear_order(gauss, {5. / 18, 4. / 9, 5. / 18}) == 6);
  BOOST_TEST(linear_order(gauss, {5. / 18, 4. / 9, 5. / 18}) == 6);
}

BOOST_AUTO_TEST_CASE(order_conditions_hold_for_every_rho) {
  for (int s = 1; s <= 6; ++s) {
    for (int k = 0; k <= 200; ++k) {
      BOOST_TEST_CONTEXT("s = " << s << ", rho = " << k / 200.0) {
        const Tableau tuned = suci_tableau(s, k / 200.0, "tuned");
        const Tableau published = suci_tableau(s, k / 200.0, "published");
        BOOST_TEST(tuned.linear_order == std::max(s, 2));
        BOOST_TEST(published.linear_order == std::max(s, 2));
        BOOST_TEST(tuned.order == std::clamp(s, 2, 5));
        BOOST_TEST(published.order == std::clamp(s, 2, 4));
        BOOST_TEST(tuned.embedded_order == (std::array{0, 0, 1, 2, 3, 3, 4}[s]));
        BOOST_TEST(published.embedded_order == tuned.embedded_order);
        BOOST_TEST(tuned.b == tuned.A.back());
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_spectral_radius_stays_within_one_and_tends_to_rho) {
  for (int s = 2; s <= 6; ++s) {
    for (int k = -12; k <= 100; ++k) {
      const double rho = k < 0 ? k / 20.0 : k / 100.0;
      BOOST_TEST_CONTEXT("s = " << s << ", rho = " << rho) {
        const Spectrum spectrum(fixed(suci_name(s), rho, 1, 1).method, 0);
        double largest = 0;
        for (int power = -40; power <= 120; ++power)
          largest = std::max(largest, spectrum.at(std::pow(10, power / 20.0)).spectral_radius);
        BOOST_TEST(largest <= 1 + 1e-12);
        BOOST_CHECK_SMALL(spectrum.at(1e9).spectral_radius - std::abs(rho), 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_first_step_does_not_overshoot) {
  Model model = free_oscillator(1);
  model.v0[0] = 1;
  for (const char* nodes : {"tuned", "published"}) {
    for (int s = 1; s <= 6; ++s) {
      for (int k = 0; k <= 20; ++k) {
        for (const double dt : {1.0, 10.0, 100.0, 1e3, 1e4}) {
          const State end =
              solve(model, fixed(suci_name(s), k / 20.0, dt, dt, nodes)).states.back();
          BOOST_TEST(std::hypot(end.u[0], end.v[0]) <= std::sqrt(2) * (1 + 1e-5));
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(own_nodes_are_used_and_audited) {
  const Tableau tableau = suci_tableau(5, 0.3, "0.2, 0.7, 0.9");
  BOOST_TEST(tableau.c[3] == 0.7);
  BOOST_TEST(tableau.linear_order == 5);
  BOOST_TEST(tableau.order == 4);
}

// A unit pendulum from the horizontal, with its length imposed on each stage as a host would.
// Gives u and v at every tenth of a second, as columns.
static Eigen::Matrix4Xd swing_on_positions(const Tableau& tableau, int steps) {
  using Pair = Eigen::Vector2d;
  const double dt = 1.0 / steps;
  const Pair gravity(0, -9.81);
  Eigen::Matrix4Xd path(4, 10);
  Pair u(1, 0);
  std::vector<Pair> v(tableau.c.size(), Pair::Zero());
  std::vector<Pair> a(tableau.c.size(), gravity);
  for (int step = 0; step < steps; ++step) {
    const Pair start = u;
    for (std::size_t i = 1; i < v.size(); ++i) {
      Pair known_u = start;
      Pair known_v = v[0];
      for (std::size_t j = 0; j < i; ++j) {
        known_u += dt * tableau.A[i][j] * v[j];
        known_v += dt * tableau.A[i][j] * a[j];
      }
      const double h = dt * tableau.A[i][i];
      u = (known_u + h * known_v + h * h * gravity).normalized();
      v[i] = (u - known_u) / h;
      a[i] = (v[i] - known_v) / h;
    }
    v[0] = v.back();
    a[0] = a.back();
    path.col(10 * step / steps) << u, v[0];
  }
  return path;
}

BOOST_AUTO_TEST_CASE(the_nodes_for_joints_give_order_three_on_positions) {
  const auto order = [](const Tableau& tableau, int components) {
    const auto change = [&](int steps) {
      return (swing_on_positions(tableau, steps) - swing_on_positions(tableau, 2 * steps))
          .topRows(components)
          .norm();
    };
    return std::log2(change(200) / change(400));
  };
  for (int percent = 0; percent <= 45; ++percent) {
    for (const int s : {4, 5}) {
      if (s == 4 && percent > 30) continue;
      const Tableau tableau = suci_tableau(s, percent / 100.0, "joints");
      BOOST_TEST(order(tableau, s == 5 ? 4 : 2) > 2.8, s << " stages, rho " << tableau.rho);
      BOOST_TEST(tableau.order == 4);
      for (const auto& row : tableau.A) BOOST_TEST(*std::max_element(row.begin(), row.end()) < 2);
    }
  }
  BOOST_TEST(order(suci_tableau(5, 0, nullptr), 2) < 2.2);
  BOOST_CHECK_SMALL(suci_tableau(5, 0.2, "joints").c[4] - 0.146830, 1e-6);
  BOOST_TEST(contains(refusal([] { suci_tableau(5, 0.5, "joints"); }), "from 0 to 0.45"));
  BOOST_TEST(contains(refusal([] { suci_tableau(6, 0, "joints"); }), "this is suci6"));
}

BOOST_AUTO_TEST_CASE(bad_methods_are_refused) {
  BOOST_TEST(contains(refusal([] { suci_tableau(4, 0, "0.5,0.5"); }), "blow up"));
  BOOST_TEST(contains(refusal([] { suci_tableau(4, 0, "0.5"); }), "2 free nodes"));
  BOOST_TEST(contains(refusal([] { suci_tableau(3, 0, "-0.5"); }), "positive"));
  BOOST_TEST(contains(refusal([] { suci_tableau(3, 0, "tuend"); }), "tuend"));
  BOOST_TEST(contains(refusal([] { suci_tableau(3, -0.74, nullptr); }), "-0.732"));
  BOOST_TEST(contains(refusal([] { suci_tableau(5, 1.01, nullptr); }), "rho = 1.01"));
  BOOST_TEST(contains(refusal([] { suci_tableau(5, NAN, nullptr); }), "rho = nan"));
  BOOST_TEST(contains(refusal([] { suci_tableau(7, 0, nullptr); }), "1 to 6"));
}

BOOST_AUTO_TEST_SUITE_END()
