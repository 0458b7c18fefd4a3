#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(discontinuities)

namespace {

std::vector<double> event_times(const Model& model, const Options& options) {
  Integrator integrator(model, options);
  std::vector<double> times;
  while (!integrator.done()) {
    const StepResult step = integrator.step();
    if (!step) throw IntegrationError(step.failure);
    times.insert(times.end(), step.events.size(), integrator.state().t);
  }
  return times;
}

double permanent_set(const Options& options) {
  Integrator integrator(bundled("plastic_spring"), options);
  while (!integrator.done()) {
    if (const StepResult step = integrator.step(); !step) BOOST_FAIL(step.failure);
  }
  return integrator.history()[0];
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_load_that_switches_off_keeps_the_full_order) {
  // u'' + u = cos 2t until t = 2, from rest. The acceleration at t = 2 is the one before the jump.
  const auto forced = [](double t) {
    return Triple{(std::cos(t) - std::cos(2 * t)) / 3, (2 * std::sin(2 * t) - std::sin(t)) / 3,
                  (4 * std::cos(2 * t) - std::cos(t)) / 3};
  };
  const Exact exact = [forced](double t) {
    if (t <= 2) return forced(t);
    const Triple off = forced(2);
    const double u = off[0] * std::cos(t - 2) + off[1] * std::sin(t - 2);
    return Triple{u, off[1] * std::cos(t - 2) - off[0] * std::sin(t - 2), -u};
  };
  const std::array<const char*, 7> own{"",        "tuned",        "tuned",           "1.5",
                                       "0.4,1.7", "0.25,0.8,1.5", "0.2,0.45,0.9,1.6"};
  for (const bool inclusive : {false, true}) {
    Model model = free_oscillator(1);
    model.u0[0] = 0;
    model.add_load(
        0, [inclusive](double t) { return t < 2 || (inclusive && t == 2) ? std::cos(2 * t) : 0; });
    model.breakpoints = {2};
    for (int s = 1; s <= 6; ++s) {
      for (const char* nodes : {"tuned", "published", own[s]}) {
        for (const double seen :
             observed_orders(model, fixed(suci_name(s), 0, 0.0625, 4, nodes), exact)) {
          BOOST_TEST(seen > std::max(s, 2) - 0.3, "s = " << s << ", " << nodes << ": " << seen);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(steps_end_on_breakpoints_and_return_to_their_grid) {
  Model model = damped_oscillator();
  model.breakpoints = {0.25, 0.3, -1, 7};
  std::vector<double> times;
  for (const State& state : solve(model, fixed("suci5", 0, 0.1, 0.4)).states)
    times.push_back(state.t);
  BOOST_TEST(times == (std::vector{0.0, 0.1, 0.2, 0.25, 0.3, 0.4}),
             boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(a_load_is_never_evaluated_outside_the_run) {
  Model model = free_oscillator(1);
  double earliest = 1;
  double latest = 0;
  model.add_load(0, [&](double t) {
    earliest = std::min(earliest, t);
    latest = std::max(latest, t);
    return std::sqrt(t + 1);
  });
  for (const char* name :
       {"suci2", "suci3", "suci4", "suci5", "suci6", "tarnow-simo", "generalized-alpha"}) {
    for (const char* nodes : {"tuned", "published"}) solve(model, fixed(name, 0, 0.07, 1, nodes));
    if (name[0] == 's') solve(model, adaptive(name, 1e-6, 1));
  }
  BOOST_TEST(earliest == 0);
  BOOST_TEST(latest == 1);
}

BOOST_AUTO_TEST_CASE(bounces_come_at_their_exact_times) {
  const Model model = bundled("bouncing_mass");
  const double fall = std::sqrt(2 / 9.81);
  for (int s = 1; s <= 6; ++s) {
    for (const Options& options : {fixed(suci_name(s), 0, 0.02, 3), fixed(suci_name(s), 0, 0.9, 3),
                                   adaptive(suci_name(std::max(s, 2)), 1e-6, 3)}) {
      const std::vector<double> times = event_times(model, options);
      BOOST_REQUIRE(times.size() == 6U);
      for (int k = 0; k < 6; ++k)
        BOOST_CHECK_SMALL(times[k] - fall * (9 - 8 * std::pow(0.8, k)), 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(free_play_contacts_come_at_their_exact_times) {
  const Model model = bundled("free_play");
  for (int s = 1; s <= 6; ++s) {
    const std::vector<double> times =
        event_times(model, s == 1 ? fixed("suci1", 1, 5e-5, 2) : adaptive(suci_name(s), 1e-9, 2));
    BOOST_REQUIRE(times.size() == 8U);
    double exact = 0.1;
    for (int k = 0; k < 8; ++k) {
      BOOST_CHECK_SMALL(times[k] - exact, 1e-7);
      exact += k % 2 == 0 ? M_PI / 10 : 0.2;
    }
  }
}

BOOST_AUTO_TEST_CASE(an_event_can_stop_the_run_and_has_a_direction) {
  Model model = free_oscillator(1);
  model.events.push_back({"up",
                          [](double, const Vector& u, const Vector&) { return u[0]; },
                          Event::Direction::rising,
                          true,
                          {}});
  BOOST_CHECK_SMALL(solve(model, fixed("suci6", 0, 0.05, 100)).states.back().t - 1.5 * M_PI, 1e-9);
}

BOOST_AUTO_TEST_CASE(an_event_on_the_grid_fires_once) {
  Model model = free_oscillator(1);
  model.events.push_back({"one",
                          [](double t, const Vector&, const Vector&) { return t - 1; },
                          Event::Direction::any,
                          false,
                          {}});
  BOOST_TEST(event_times(model, fixed("suci5", 0, 0.25, 2)) == std::vector{1.0},
             boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(endless_bouncing_fails_and_does_not_fall_through) {
  for (const char* restitution : {"restitution=0.8", "restitution=0.1", "restitution=0"}) {
    for (const Options& options : {fixed("suci5", 0, 0.02, 10), adaptive("suci5", 1e-6, 10)}) {
      BOOST_CHECK_EXCEPTION(
          event_times(bundled("bouncing_mass", {restitution}), options), IntegrationError,
          [](const auto& error) { return contains(error.what(), "repeats ever faster"); });
    }
  }
}

BOOST_AUTO_TEST_CASE(the_plastic_set_is_right) {
  for (int s = 1; s <= 6; ++s) {
    BOOST_TEST_CONTEXT("s = " << s) {
      BOOST_CHECK_SMALL(permanent_set(fixed(suci_name(s), 0, 0.001, 1)) - 0.075, 1e-5);
      if (s > 1) BOOST_CHECK_SMALL(permanent_set(adaptive(suci_name(s), 1e-8, 1)) - 0.075, 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(history_is_committed_once_a_step) {
  const Model model = lua_model(
      "local m = suci.model { dofs = 1, u0 = 1 } m:spring(0, 1, function(d, _, s) s.n = s.n + 1 "
      "return d ^ 3 end, { n = 0 }) return m");
  Integrator integrator(model, fixed("suci6", 0, 0.1, 1));
  while (!integrator.done()) BOOST_REQUIRE(integrator.step());
  BOOST_TEST(integrator.history()[0] == 10);
}

BOOST_AUTO_TEST_CASE(energy_balances_and_matches_the_exact_work) {
  Options options = adaptive("suci5", 1e-9, 1);
  options.energy = true;
  Integrator plastic(bundled("plastic_spring"), options);
  while (!plastic.done()) BOOST_REQUIRE(plastic.step());
  const Energy end = plastic.energy(plastic.state());
  BOOST_CHECK_SMALL(
      end.internal_work - (5 * 0.075 + 50 * std::pow(plastic.state().u[0] - 0.075, 2)), 1e-6);
  BOOST_CHECK_SMALL(end.balance, 1e-6);

  for (const char* name : {"oscillator", "bouncing_mass"}) {
    Integrator integrator(bundled(name), options);
    State between;
    for (double before = 0; !integrator.done(); before = integrator.state().t) {
      BOOST_REQUIRE(integrator.step());
      integrator.interpolate((before + integrator.state().t) / 2, between);
      BOOST_CHECK_SMALL(integrator.energy(between).balance, 1e-6);
      BOOST_CHECK_SMALL(integrator.energy(integrator.state()).balance, 1e-8);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
