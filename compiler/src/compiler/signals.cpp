#include "suci/compiler/signals.hpp"

#include "compiler/program.hpp"

namespace suci::compiler {
namespace {

class CompiledSignal {
 public:
  CompiledSignal(const Law& law, int node)
      : program_(law.graph, {node}), parameters_(law.parameters), curves_(law.curves) {}

  double operator()(double t) {
    return at([t](int /*input*/) { return t; });
  }

  template <typename Inputs>
  double at(const Inputs& input) {
    // Made on first use, since a copy of a workspace would point into the original.
    if (workspace_.slots.empty() || workspace_.slots[0] != workspace_.own(0))
      workspace_ = program_.make_workspace(1, parameters_);
    for (const auto& leaf : program_.leaves()) {
      if (leaf.op == Op::input) *workspace_.own(leaf.slot) = input(leaf.number);
    }
    program_.run(workspace_, 1);
    return *workspace_.slots[program_.output_slots()[0]];
  }

 private:
  Program program_;
  std::vector<double> parameters_;
  Curves curves_;
  Workspace workspace_;
};

}  // namespace

ImposedMotion compile_motion(Law law, double t_end, bool with_landmarks) {
  const std::vector<double> kinks = find_kinks(law, t_end, with_landmarks);
  ImposedMotion motion;
  int node = law.forces[0];
  for (Signal* signal : {&motion.u, &motion.v, &motion.a}) {
    *signal = {CompiledSignal(law, node), {}, false, kinks};
    node = law.graph.differentiate({node}, 0)[0];
  }
  return motion;
}

StateFunction compile_value(const Law& law, std::vector<int> dofs) {
  return [value = CompiledSignal(law, law.forces[0]), time = law.time_input(),
          dofs = std::move(dofs)](double t, const Vector& u, const Vector& v) mutable {
    return value.at(
        [&](int input) { return input == time ? t : (input % 2 == 0 ? u : v)[dofs[input / 2]]; });
  };
}

}  // namespace suci::compiler
