#include "core/driver/driver.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(generated)

// The local error is what a tolerance promises to bound. Here it is found without any estimate:
// accepted steps are taken again from their own start, in fine parts.
BOOST_AUTO_TEST_CASE(no_accepted_step_errs_by_far_more_than_the_tolerance) {
  constexpr double rtol = 1e-5;
  constexpr int parts = 16;
  int retaken = 0;
  for (int seed = 0; seed < 40; ++seed) {
    const lua::Script model = generated_model(seed);
    const Settings settings = model.settings();
    const Options options = adaptive("suci5", rtol, settings.options.t_end);
    const Model built = model.build(options).model;
    Integrator run(built, options);
    Integrator fine(built, fixed("suci5", 0, 1e-3, options.t_end));
    const auto outputs_of = [&](const Integrator& integrator) {
      Vector values(settings.output.named.size());
      for (Index k = 0; k < values.size(); ++k)
        values[k] = settings.output.named[k].value(integrator.state());
      return values;
    };
    Vector low = outputs_of(run);
    Vector high = low;
    double worst = 0;
    for (int step = 0; !run.done(); ++step) {
      const double from = run.state().t;
      const Snapshot before = run.snapshot();
      BOOST_REQUIRE_MESSAGE(run.step(), "seed " << seed);
      const Vector reached = outputs_of(run);
      low = low.cwiseMin(reached);
      high = high.cwiseMax(reached);
      const double dt = run.state().t - from;
      // Long steps are the ones that a loose tolerance makes, and a sample of the others will do.
      if (dt < 1e-9 || (dt < 0.02 && step % 8 != 0)) continue;
      fine.restore(before);
      for (int part = 1; part <= parts; ++part) {
        const double aim = part == parts ? run.state().t : from + dt * part / parts;
        Driver::of(fine).aim_at(aim);
        while (fine.state().t < aim - 1e-6 * dt)
          BOOST_REQUIRE_MESSAGE(fine.step(), "seed " << seed);
      }
      worst = std::max(worst, (outputs_of(fine) - reached).lpNorm<Eigen::Infinity>());
      ++retaken;
    }
    // The outputs are in metres, up to a kilometre from the origin.
    BOOST_TEST(worst < 5 * rtol * (high - low).maxCoeff() + 1e-10,
               "seed " << seed << ": " << worst);
  }
  BOOST_TEST(retaken > 1000);
}

BOOST_AUTO_TEST_SUITE_END()
