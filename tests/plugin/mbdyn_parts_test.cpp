#include "mbdyn_module/first_order_loop.hpp"
#include "mbdyn_module/lua_law.hpp"
#include "mbdyn_module/module_arguments.hpp"
#include "mbdyn_module/reported_rates.hpp"
#include "mbdyn_module/step_errors.hpp"
#include "suci/internal/methods.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(mbdyn_parts)

namespace {

class ListedWords final : public mbdyn::Words {
 public:
  explicit ListedWords(Arguments words) : words_(std::move(words)) {}
  bool more() override { return next_ < words_.size(); }
  std::string word() override { return words_.at(next_++); }
  double number() override { return std::stod(word()); }

 private:
  Arguments words_;
  std::size_t next_ = 0;
};

std::optional<Tableau> read(const Arguments& words, bool has_joints = false) {
  ListedWords listed(words);
  const auto chosen = mbdyn::read_method(listed);
  if (!chosen) return {};
  return make_tableau(chosen->for_model(has_joints));
}

// y' = 1 + y^2, which is theta' = 1 for y = tan(theta). Like MBDyn with a rotation, it solves in a
// chart of its own round the guess, so its answer misses the stage equation until the guess is
// right.
struct Turning final : mbdyn::FirstOrderHost {
  bool solve(double /*t*/, double h, std::vector<double>& y, std::vector<double>& rate) override {
    y[0] = std::tan(std::atan(y[0]) + h * (1 - rate[0] / (1 + y[0] * y[0])));
    last_miss = std::abs(1 + y[0] * y[0] - rate[0]);
    rate[0] = 1 + y[0] * y[0];
    ++solves;
    return true;
  }
  int solves = 0;
  double last_miss = 0;
};

// A joint holds q to sin(omega t), with q' = p and p' = its reaction. The chart round the guess
// lets this share of the guess's error into the answer, as a flywheel's spin does across its hinge.
struct Hinge final : mbdyn::FirstOrderHost {
  bool solve(double t, double h, std::vector<double>& y, std::vector<double>& rate) override {
    const double p = rate[0] + (1 - leak) * (std::sin(omega * t) - y[0]) / h;
    rate = {p, rate[1] + (p - y[1]) / h};
    y = {std::sin(omega * t), p};
    return true;
  }
  double omega = 0;
  double leak = 0;
};

// u'' = -u.
struct Swing final : mbdyn::FirstOrderHost {
  bool solve(double /*t*/, double h, std::vector<double>& y, std::vector<double>& rate) override {
    const std::vector<double> known{y[0] - h * rate[0], y[1] - h * rate[1]};
    y = {(known[0] + h * known[1]) / (1 + h * h), (known[1] - h * known[0]) / (1 + h * h)};
    rate = {y[1], -y[0]};
    return true;
  }
};

}  // namespace

BOOST_AUTO_TEST_CASE(a_hosts_chart_does_not_make_a_steady_motion_unstable) {
  for (const double leak : {-0.1, -0.05, 0.05, 0.1}) {
    mbdyn::FirstOrderLoop loop(suci_tableau(5, 0, "joints"));
    Hinge host;
    host.leak = leak;
    std::vector<double> y{0, 1e-9};
    std::vector<double> rate{1e-9, 0};
    double largest = 0;
    for (int k = 1; k <= 400; ++k) {
      BOOST_REQUIRE(loop.advance(0.01 * k, 0.01, y, rate, host));
      if (k > 100) largest = std::max(largest, std::abs(y[1]));
    }
    BOOST_TEST(largest < 1e-9, "leak " << leak << ": " << largest);
  }
}

BOOST_AUTO_TEST_CASE(reactions_have_order_three) {
  const auto errors = [](int steps) {
    mbdyn::FirstOrderLoop loop(suci_tableau(5, 0, "joints"));
    mbdyn::ReportedRates reported({1});
    Hinge host;
    host.omega = 1;
    std::vector<double> y{0, 1};
    std::vector<double> rate{1, 0};
    std::array<double, 2> worst{};
    for (int k = 1; k <= steps; ++k) {
      const double t = 8.0 * k / steps;
      BOOST_REQUIRE(loop.advance(t, 8.0 / steps, y, rate, host));
      std::vector<double> better = rate;
      reported.improve(t, y, better);
      if (t > 1)
        worst = {std::max(worst[0], std::abs(rate[1] + std::sin(t))),
                 std::max(worst[1], std::abs(better[1] + std::sin(t)))};
    }
    return worst;
  };
  BOOST_TEST(std::log2(errors(200)[1] / errors(400)[1]) > 2.8);
  BOOST_TEST(errors(400)[1] < errors(400)[0] / 30);
}

BOOST_AUTO_TEST_CASE(a_reported_reaction_does_not_overshoot_a_jump) {
  for (int place = 0; place < 100; ++place) {
    mbdyn::ReportedRates reported({0});
    const double jump = 8 + place / 100.0;
    for (int t = 0; t < 16; ++t) {
      std::vector<double> rate{t > jump ? 1.0 : 0.0};
      reported.improve(t, {std::max(t - jump, 0.0)}, rate);
      BOOST_TEST((rate[0] > -1e-12 && rate[0] < 1 + 1e-12),
                 "at " << t << " after a jump at " << jump << ": " << rate[0]);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_step_that_is_far_too_long_warns) {
  for (const double dt : {0.3, 1.0, 3.0, 8.0}) {
    mbdyn::FirstOrderLoop loop(suci_tableau(5, 0, nullptr));
    mbdyn::StepErrors errors({0}, {});
    Swing host;
    std::vector<double> y{1, 0};
    std::vector<double> rate{0, -1};
    for (int k = 1; k <= 20; ++k) {
      const std::vector<double> start = y;
      BOOST_REQUIRE(loop.advance(k * dt, dt, y, rate, host));
      errors.watch(loop, (k - 1) * dt, dt, start, y);
    }
    BOOST_TEST(errors.warning(loop.tableau()).empty() == (dt < 2), "at " << dt);
  }
}

BOOST_FIXTURE_TEST_CASE(the_lua_law_tells_of_jumps_in_its_loads, Folder) {
  const auto notices = [&](const std::string& load) {
    write("m.lua", "local m = require 'suci'.model { dofs = 1 } m:load(1, function(t) return " +
                       load + " end) return m");
    const mbdyn::LuaLaw law(path("m.lua"), {}, false, 3);
    return law.notices().empty() ? "" : law.notices().back();
  };
  BOOST_TEST(contains(notices("t < 1 and 100 or 0"), "jumps at t = 1"));
  BOOST_TEST(contains(notices("t == 7 and 0 or t"), "cannot be searched"));
  BOOST_TEST(notices("math.abs(t - 1) + (t > 5 and 1 or 0)").empty());
}

BOOST_AUTO_TEST_CASE(arguments_choose_the_method) {
  BOOST_TEST(read({})->A == suci_tableau(5, 0, nullptr).A);
  BOOST_TEST(read({"nodes", "0.4", "rho", "0.5", "method", "suci3"})->A ==
             suci_tableau(3, 0.5, "0.4").A);
  BOOST_TEST(read({}, true)->A == suci_tableau(5, 0, "joints").A);
  BOOST_TEST(read({"nodes", "tuned"}, true)->A == suci_tableau(5, 0, nullptr).A);
  BOOST_TEST(read({"rho", "0.8"}, true)->A == suci_tableau(5, 0.8, nullptr).A);
  BOOST_TEST(!read({"method", "none"}));
  BOOST_TEST(contains(refusal([] { read({"rh0", "1"}); }), "did you mean 'rho'"));
  BOOST_TEST(contains(refusal([] { read({"method", "bathe"}); }), "unknown method 'bathe'"));
  BOOST_TEST(contains(refusal([] { read({"rho"}); }), "'rho' needs a value"));
  BOOST_TEST(contains(refusal([] { read({"tolerance", "0"}); }), "positive"));
  BOOST_TEST(contains(refusal([] {
                        read({"tolerance", "1e-6", "method", "suci1"});
                      }),
                      "no error estimate"));
}

BOOST_AUTO_TEST_CASE(the_first_order_loop_has_the_full_order) {
  for (int s = 1; s <= 5; ++s) {
    const auto error = [s](int steps) {
      mbdyn::FirstOrderLoop loop(suci_tableau(s, 0, nullptr));
      Turning host;
      std::vector<double> y{0};
      std::vector<double> rate{1};
      for (int k = 1; k <= steps; ++k)
        BOOST_REQUIRE(loop.advance(1.0 * k / steps, 1.0 / steps, y, rate, host));
      return std::abs(y[0] - std::tan(1));
    };
    BOOST_CHECK_SMALL(std::log2(error(40) / error(80)) - std::max(s, 2), 0.3);
  }
}

BOOST_AUTO_TEST_CASE(a_smooth_motion_takes_one_solve_a_stage_from_a_close_guess) {
  mbdyn::FirstOrderLoop loop(suci_tableau(5, 0, nullptr));
  Turning host;
  std::vector<double> y{0};
  std::vector<double> rate{1};
  for (int k = 1; k <= 50; ++k) BOOST_REQUIRE(loop.advance(0.01 * k, 0.01, y, rate, host));
  BOOST_TEST(host.solves < 1.2 * 5 * 50);
  BOOST_TEST(host.last_miss < 1e-10);
}

BOOST_AUTO_TEST_CASE(the_lua_law_gives_forces_tangents_and_history) {
  mbdyn::LuaLaw oscillator(model_path("oscillator"), {}, false);
  const double u = 0.25;
  const double v = 3;
  double force = 0;
  oscillator.net_force(1, &u, &v, &force);
  BOOST_CHECK_CLOSE(force, std::sin(2) - 4 * v - 5 * u, 1e-12);
  double slope = 0;
  oscillator.tangents(0.5, &u, &v, [&](int, int, double value) { slope += value; });
  BOOST_TEST(slope == 6.5);

  mbdyn::LuaLaw plastic(model_path("plastic_spring"), {}, false);
  plastic.commit(&u, &v);
  const double back = 0.21;
  plastic.net_force(0, &back, &v, &force);
  BOOST_CHECK_CLOSE(force, -1, 1e-10);
  BOOST_TEST(contains(refusal([] { mbdyn::LuaLaw(model_path("bouncing_mass"), {}, false).size(); }),
                      "events"));
}

BOOST_AUTO_TEST_SUITE_END()
