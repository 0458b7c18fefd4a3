#include "mbdyn_module/first_order_loop.hpp"
#include "mbdyn_module/lua_law.hpp"
#include "mbdyn_module/module_arguments.hpp"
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

}  // namespace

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
  BOOST_TEST(host.solves == 5 * (50 + 2));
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
