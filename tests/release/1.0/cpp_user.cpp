// A C++ program against release 1.0, which uses every public name. Keep it unchanged.
#include <cmath>
#include <cstdio>
#include <suci/io.hpp>
#include <suci/suci.hpp>

namespace {

int failures = 0;

void expect(bool holds, const char* what) {
  if (!holds) std::printf("failed: %s\n", what);
  failures += holds ? 0 : 1;
}

// A stiffness of 4 on DOF 1, which remembers the least displacement.
class Spring final : public suci::Force {
 public:
  void add_force(const suci::Point& at, suci::VectorView r) override { r[1] += 4 * at.u[1]; }
  bool add_tangents(const suci::Point& /*at*/, suci::Tangents& tangents) override {
    tangents.add(1, 1, 0, 4);
    return true;
  }
  suci::ForceTraits traits() const override { return {false, true, false, 0, {1}, {{1, 1}}}; }
  suci::Vector initial_history() const override { return suci::Vector::Ones(1); }
  void next_history(const suci::Point& at, suci::VectorView next) override {
    next[0] = std::min(at.history[0], at.u[1]);
  }
};

suci::Model make_model() {
  suci::Model model(6);
  model.u0.head(3).setOnes();
  model.v0.setZero();
  model.stiffness.insert(0, 0) = 4;
  model.damping.setZero();
  model.forces.push_back(std::make_shared<Spring>());
  model.add_force(
      [](const suci::Point& at, suci::VectorView r) { r[2] = 4 * at.u[2] + 0 * at.v[2]; },
      [](const suci::Point&, suci::Tangents& tangents) { tangents.add(2, 2, 0, 4); });
  model.add_load(3, [](double) { return 4.0; });
  model.add_ground_motion(suci::Vector::Unit(6, 3),
                          suci::ground_acceleration({{0, 2}, {1, 1}, true}, 1));
  model.loads.push_back(
      {-suci::Vector::Unit(6, 3).sparseView(), suci::sampled_signal({0, 2}, {1, 1})});
  model.breakpoints = {0.5};
  model.fixed = {4};
  const auto constant = [](double value) {
    return suci::Signal{[value](double) { return value; }, {}, true};
  };
  model.imposed.push_back({5, {[](double t) { return t; }, {}, false}, constant(1), constant(0)});
  model.events.push_back(
      {"zero", [](double, const suci::Vector& u, const suci::Vector&) { return u[0]; },
       suci::Event::Direction::falling, false, [](double, suci::Vector&, suci::Vector&) {}});
  return model;
}

suci::Options make_options() {
  const suci::Method method{"suci5", 0.5, suci::parse_nodes("tuned"), {}, {}};
  return {method, 1,
          0.01,   1e-9,
          1e-12,  1e-9,
          0.1,    10000,
          true,   suci::NewtonKind::reuse,
          1e-10,  suci::LinearSolverKind::automatic,
          false,  true};
}

void step_through() {
  suci::Integrator integrator(make_model(), make_options());
  const suci::Snapshot start = integrator.snapshot();
  expect(static_cast<bool>(integrator.step()), "a step");
  integrator.restore(start);
  std::size_t events = 0;
  while (!integrator.done()) {
    const suci::StepResult step = integrator.step();
    if (!step.failure.empty() || step.partial) return expect(false, "whole steps");
    events += step.events.size();
  }
  suci::State end;
  integrator.interpolate(integrator.state().t, end);
  suci::Vector reactions;
  integrator.reactions(end, reactions);
  const auto [kinetic, internal, external, balance] = integrator.energy(end);
  expect((end.u.head(3).array() - std::cos(2)).abs().maxCoeff() < 1e-7, "the oscillators");
  expect(std::abs(end.u[3] - 1) + std::abs(end.v[3] - 2) + std::abs(end.a[3] - 2) < 1e-7, "loads");
  expect(events == 1 && end.u[5] == 1 && reactions[4] == 0, "events and supports");
  expect(kinetic > 0 && internal < 0 && external > 0 && std::abs(balance) < 1e-6, "energy");
  expect(integrator.history()[0] == end.u[1] && integrator.model().dofs() == 6, "history");
  expect(integrator.statistics().events == 1 && !integrator.solver_name().empty(), "statistics");
}

template <typename Action>
bool is_refused(const Action& action) {
  try {
    action();
  } catch (const suci::InputError&) {
    return true;
  } catch (const suci::IntegrationError&) {
  }
  return false;
}

}  // namespace

int main() {
  step_through();
  const suci::Statistics work =
      suci::integrate(make_model(), make_options(), [](const suci::State&) {});
  expect(work.steps > work.rejected_steps + work.subdivided_steps && work.newton_iterations > 0 &&
             work.linear_solves > work.factorizations && work.symbolic_analyses > 0,
         "integrate");
  const suci::Tableau tableau = suci::make_tableau({});
  expect(tableau.order == 5 && tableau.linear_order == 5 && tableau.embedded_order == 3 &&
             tableau.rho == 0 && tableau.A.back() == tableau.b &&
             tableau.c.size() == tableau.embedded.size(),
         "the tableau");
  suci::Model model = make_model();
  const suci::Rayleigh rayleigh =
      suci::rayleigh_from_ratio(0.1, 2, suci::lowest_frequencies(model, 2)[1]);
  suci::add_rayleigh_damping(model, {rayleigh.mass, rayleigh.stiffness});
  expect(std::abs(model.damping.coeff(0, 0) - 0.4) < 1e-6, "modes");
  expect(is_refused([] { suci::read_matrix(""); }) && is_refused([] {
           suci::read_record("", {0.1, 2});
         }) &&
             is_refused([] { return suci::read_calculix_dofs("")[0].direction; }),
         "the readers");
  return failures;
}
