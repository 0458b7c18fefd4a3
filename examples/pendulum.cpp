// A pendulum from C++, with no Lua.
#include <cmath>
#include <cstdio>
#include <suci/suci.hpp>

int main() {
  suci::Model model(1);
  model.v0[0] = 1.9;
  model.add_force([](const suci::Point& at, suci::VectorView r) { r[0] = std::sin(at.u[0]); },
                  [](const suci::Point& at, suci::Tangents& tangents) {
                    tangents.add(0, 0, 0, std::cos(at.u[0]));
                  });

  suci::Options options;
  options.t_end = 12;
  options.rtol = 1e-9;
  double angle = 0;
  suci::integrate(model, options, [&](const suci::State& state) { angle = state.u[0]; });
  std::printf("angle %.9f\n", angle);
}
