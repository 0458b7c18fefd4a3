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

double error_with_row(const char* row, const Arguments& options = {}) {
  const Outcome outcome =
      launch("1", Arguments{binary_path("bin/suci_petsc_rows"), "-row", row} + options);
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  return number_after(outcome.out, "error");
}

Outcome with_case(const char* name, const Arguments& options = {}) {
  return launch("1", Arguments{binary_path("bin/suci_petsc_cases"), "-case", name, "-snes_fd",
                               "-ksp_type", "preonly", "-pc_type", "svd"} +
                         options);
}

double last_angle(const Arguments& options) {
  return number_after(
      launch("1", Arguments{binary_path("bin/suci_petsc_first_order")} + options).out, "angle");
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
  BOOST_CHECK_SMALL(
      number_after(outcome.out, "angle") -
          solve(pendulum(1.9), converged(fixed("suci5", 0.5, 0.25, 2))).states.back().u[0],
      1e-9);
}

BOOST_AUTO_TEST_CASE(rows_without_mass_and_bounds_start_consistently) {
  for (const char* row : {"0", "1", "2"}) {
    BOOST_TEST(error_with_row(row) < 1e-10, row);
    BOOST_TEST(error_with_row(row, {"-snes_type", "qn"}) < 1e-8, row);
  }
  BOOST_TEST(error_with_row("0", {"-snes_mf"}) < 1e-8);
  for (const char* type : {"vinewtonrsls", "vinewtonssls"})
    BOOST_TEST(error_with_row("3", {"-snes_type", type}) < 1e-9, type);
}

BOOST_AUTO_TEST_CASE(stops_and_events_keep_the_order) {
  for (const char* name : {"step", "pulse", "support", "bounce", "friction"}) {
    const Outcome outcome = with_case(name);
    BOOST_TEST(number_after(outcome.out, "error") < 1e-7, name);
    BOOST_TEST(outcome.err.empty(), outcome.err);
  }
  BOOST_TEST(number_after(with_case("yielding").out, "error") < 1e-4);
  BOOST_TEST(number_after(with_case("pendulum").out, "error") < 1e-3 * 30);  // Of the force.
}

BOOST_AUTO_TEST_CASE(a_contact_between_the_ends_of_a_step_is_found) {
  for (const char* dt : {"0.01", "0.005"})
    BOOST_TEST(number_after(with_case("contact", {"-ts_dt", dt}).out, "error") < 1e-4, dt);
  // These last from ten steps to a hundredth of one.
  for (const char* floor : {"1e3", "3e4", "1e5", "3e5", "1e6", "1e9"})
    BOOST_TEST(number_after(with_case("contact", {"-floor", floor}).out, "error") < 1e-4, floor);
  const Arguments adaptive{"-ts_adapt_type", "basic", "-ts_rtol", "1e-7", "-ts_atol", "1e-7"};
  BOOST_TEST(number_after(with_case("contact", adaptive).out, "error") < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_fixed_step_that_is_far_too_long_gets_a_warning) {
  BOOST_TEST(contains(with_case("step", {"-ts_dt", "0.25"}).err, "far too long"));
}

BOOST_AUTO_TEST_CASE(tiny_steps_lose_nothing_to_the_rounding_of_u) {
  BOOST_TEST(error_with_row("1", {"-ts_dt", "1e-6", "-ts_max_steps", "2000"}) < 1e-13);
}

BOOST_AUTO_TEST_CASE(interpolation_gives_the_velocity) {
  BOOST_TEST(error_with_row("1", {"-within", "0.987"}) < 1e-10);
  BOOST_TEST(error_with_row("1", {"-ts_dt", "0.03", "-ts_exact_final_time", "interpolate"}) < 1e-9);
}

BOOST_AUTO_TEST_CASE(arkimex_controls_the_error_of_an_explicit_part) {
  for (int s = 2; s <= 6; ++s) {
    const double angle = last_angle({"-ts_type", "arkimex", "-ts_arkimex_type", suci_name(s),
                                     "-ts_rtol", "1e-7", "-ts_atol", "1e-7"});
    BOOST_CHECK_SMALL(angle - pendulum_solution(1.9)(2)[0], 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(arkimex_takes_rho_under_an_options_prefix) {
  const double angle =
      last_angle({"-prefix", "my_", "-my_ts_type", "arkimex", "-my_ts_arkimex_type", "suci5",
                  "-my_ts_arkimex_fully_implicit", "-my_ts_suci_rho", "0.5", "-my_ts_adapt_type",
                  "none", "-my_ts_dt", "0.25", "-my_snes_fd", "-my_snes_rtol", "1e-12"});
  BOOST_CHECK_SMALL(
      angle - solve(pendulum(1.9), converged(fixed("suci5", 0.5, 0.25, 2))).states.back().u[0],
      1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
