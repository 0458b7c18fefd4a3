// A program against the headers of release 1.2, which uses the names that it added. Keep it
// unchanged.
#include <cmath>
#include <suci/suci.hpp>

int main() {
  suci::Model model(2);  // u = cos t, and a belt at a speed of 2.
  model.stiffness.insert(0, 0) = 1;
  model.u0[0] = 1;
  model.v0[1] = 2;
  suci::VelocityConstraint belt{"the belt", {1}, 1};
  belt.value = [](const suci::Vector& v, const suci::Vector&, double, suci::VectorView h) {
    h[0] = v[0] - 2;
  };
  model.add_velocity_constraint(belt);
  suci::Options options;
  options.t_end = 1;
  const suci::Accuracy sought = suci::verify(model, options, {0}, 1e-7);
  const suci::Accuracy measured = suci::verify(model, sought.options);
  suci::State last;
  suci::integrate(model, sought.options, [&](const suci::State& at) { last = at; });
  const bool is_right = std::abs(last.u[0] - std::cos(1)) + std::abs(last.u[1] - 2) < 1e-6;
  return is_right && measured.estimated_error.value_or(1) < 1e-7 && sought.warning.empty() ? 0 : 1;
}
