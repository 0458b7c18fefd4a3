#include "core/statics/equilibrium.hpp"

#include "core/statics/load_path.hpp"

namespace suci {

void bring_to_rest(const System& system, const Context& context, State& state) {
  context.inputs.impose(motion_of(state));
  state.v.setZero();
  state.a.head(system.size() - system.measures().constraints()).setZero();
}

std::optional<Diagnostic> find_static_equilibrium(const System& system, Context& context,
                                                  State& state) {
  bring_to_rest(system, context, state);
  if (system.free_dofs().empty()) return {};
  state.a.setZero();
  clear_strain_rounding(system, context, state);
  const FreeSwitches free(context.laws);
  StaticEquation* equation = nullptr;
  LoadPath path(system, context, state, 1,
                [&](double share, State&) { equation->withheld_share = 1 - share; });
  equation = &path.equation();
  // A start beyond yield has yielded already.
  context.commit(system, state.t, values_of(state));
  equation->raise_load_from(state);
  for (double share = 0; share < 1;) {
    share = path.step(state, share, 1);
    context.commit(system, state.t, values_of(state));
  }
  if (!path.buckled_at()) return {};
  return Diagnostic{Code::start_buckled, message("the static start became unstable at about ",
                                                 std::round(100 * *path.buckled_at()),
                                                 " % of its load, and went on to a stable state")};
}

}  // namespace suci
