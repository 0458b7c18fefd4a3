#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(petsc)

namespace {

// MPI itself leaks, so the sanitizer build looks only for other faults here.
Outcome launch(const char* ranks, const Arguments& command) {
  return run(Folder(),
             Arguments{"env", "ASAN_OPTIONS=detect_leaks=0", SUCI_MPIEXEC, "-n", ranks} + command);
}

Outcome wave(const Arguments& options, const char* ranks = "1") {
  return launch(ranks, Arguments{binary_path("bin/example_petsc_wave"), "-dll_append",
                                 binary_path("lib/libsuci_petsc.so"), "-ts_type", "suci",
                                 "-ksp_rtol", "1e-12"} +
                           options);
}

double error_of(const Arguments& options, const char* ranks = "1") {
  return number_after(wave(options, ranks).out, " error");
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_unmodified_host_gets_the_designed_order_on_one_and_two_ranks) {
  for (int s = 1; s <= 6; ++s) {
    BOOST_TEST_CONTEXT("s = " << s) {
      const Arguments method{"-ts_suci_stages", text(s), "-ts_suci_rho", "0.5"};
      const double fine = error_of(method + Arguments{"-ts_dt", "0.025"});
      BOOST_TEST(std::log2(error_of(method + Arguments{"-ts_dt", "0.05"}) / fine) >
                 std::clamp(s, 2, 5) - 0.25);
      BOOST_CHECK_SMALL(error_of(method + Arguments{"-ts_dt", "0.025"}, "2") - fine, 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(tsadapt_meets_its_tolerance) {
  for (const char* tolerance : {"1e-4", "1e-8"}) {
    const double error = error_of(
        {"-ts_adapt_type", "basic", "-ts_rtol", tolerance, "-ts_atol", tolerance, "-ts_dt", "0.9"},
        "2");
    BOOST_TEST((error < 10 * std::stod(tolerance) && error > std::stod(tolerance) / 100), error);
  }
}

BOOST_AUTO_TEST_CASE(interpolation_and_events_keep_the_accuracy) {
  BOOST_TEST(error_of({"-ts_dt", "0.07", "-ts_exact_final_time", "interpolate"}) < 3e-8);
  const std::string stopped = wave({"-stop_at_zero", "-ts_event_tol", "1e-10"}, "2").out;
  BOOST_CHECK_SMALL(number_after(stopped, "time") - (M_PI / 2 - 1) / 2, 1e-8);
  BOOST_TEST(number_after(stopped, " error") < 1e-8);
}

BOOST_AUTO_TEST_CASE(the_hosts_solver_options_apply) {
  BOOST_TEST(error_of({"-snes_lag_jacobian", "-2", "-snes_lag_jacobian_persists"}) < 1e-8);
  BOOST_TEST(error_of({"-snes_fd_color", "-da_grid_x", "18"}) < 1e-8);
}

BOOST_AUTO_TEST_CASE(tsview_shows_the_method_and_bad_options_are_named) {
  BOOST_TEST(contains(wave({"-ts_suci_stages", "6", "-ts_suci_nodes", "published", "-ts_view"}).out,
                      "order 6 linear, 4 nonlinear"));
  const Outcome refused = wave({"-ts_suci_rho", "3"});
  BOOST_TEST(refused.status != 0);
  BOOST_TEST(contains(refused.err, "rho = 3"));
}

BOOST_AUTO_TEST_CASE(a_first_order_host_gets_the_same_method) {
  const Outcome outcome =
      launch("1", {binary_path("bin/suci_petsc_first_order"), "-ts_type", "arkimex",
                   "-ts_arkimex_type", "suci5", "-ts_arkimex_fully_implicit", "-ts_suci_rho", "0.5",
                   "-ts_adapt_type", "none", "-ts_dt", "0.25", "-snes_fd", "-snes_rtol", "1e-12"});
  BOOST_CHECK_SMALL(number_after(outcome.out, "angle") -
                        solve(pendulum(1.9), fixed("suci5", 0.5, 0.25, 2)).states.back().u[0],
                    1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
