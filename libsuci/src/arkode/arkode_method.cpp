#include "arkode/arkode_method.hpp"

#include <utility>

#include "arkode/first_order_form.hpp"
#include "core/driver/driver.hpp"
#include "suci/internal/moved_model.hpp"

namespace suci::arkode {
namespace {

// ARKStep's stop time also bounds the step after this one, so it lies this many steps ahead.
constexpr double steps_in_window = 8;
constexpr double window_decay = 0.98;  // Outlasts the short steps at a switch.
// Of the tolerance. ARKStep's Newton may leave a tenth, and mostly leaves far less.
constexpr double noise_share = 0.01;
// Fixed steps add up their rounding, and end short of a stop by up to this share of one.
constexpr double gathered_share = 1e-7;

}  // namespace

ArkodeMethod::ArkodeMethod(const System& system, Context& context, Statistics& statistics,
                           Attachment& attachment)
    : system_(system),
      context_(context),
      statistics_(statistics),
      attachment_(attachment),
      pairs_(system.dofs() + system.measures().strains()),
      y_(own(N_VClone(attachment.y))),
      noise_(Vector::Zero(system.size())),
      window_(system.t_end()) {
  check(SUCI_ARK(SetUserData)(attachment.memory, this));
  // After a jump, the step may have to fall by many powers of ten.
  check(SUCI_ARK(SetMaxErrTestFails)(attachment.memory, 30));
  // A higher degree calls f within the last step, whose history has gone by then.
  check(SUCI_ARK(SetInterpolantDegree)(attachment.memory, 3));
}

int ArkodeMethod::check(int code) {
  if (pending_) std::rethrow_exception(std::exchange(pending_, nullptr));
  if (code >= 0) return code;
  attachment_.failure_code = code;
  const std::unique_ptr<char, void (*)(void*)> name(SUCI_ARK(GetReturnFlagName)(code), std::free);
  throw IntegrationError(text("at t = ", step_start_, ", ARKODE gave ", name.get()));
}

void ArkodeMethod::advance(const State& start, bool may_go_on, State& end) {
  void* memory = attachment_.memory;
  const bool is_repeated = std::exchange(step_start_, start.t) == start.t;
  has_time_ = false;
  if (std::exchange(reached_, -1) != start.t || !may_go_on) {
    interleave(start, pairs_, data(y_));
    check(SUCI_ARK(Reset)(memory, start.t, y_.get()));
    // Its steps would else grow again from the short one that ended on a switch.
    if (own_step_ > 0) check(SUCI_ARK(SetInitStep)(memory, own_step_));
  }
  check(SUCI_ARK(SetStopTime)(memory, end.t));
  const double stop = end.t;
  double t = start.t;
  const bool is_on_root =
      check(SUCI_ARK(Evolve)(memory, end.t, y_.get(), &t, ARK_ONE_STEP)) == ARK_ROOT_RETURN;
  require(has_time_ || has_stepped_,
          "ARKStep must be created with SUCIRunRhs as its right-hand side");
  if (end.t - t > gathered_share * (t - start.t) + time_tolerance(t, 0)) end.t = t;
  if (!(end.t > start.t && std::isfinite(N_VL1Norm(y_.get()))))
    throw IntegrationError(
        text("at t = ", start.t, ", ARKODE's step is too short, or its result is not finite"));
  separate(data(y_), pairs_, end);
  check(SUCI_ARK(GetDky)(memory, t, 1, y_.get()));
  for (Index i = 0; i < pairs_; ++i) end.a[i] = data(y_)[2 * i + 1];
  check(SUCI_ARK(GetErrWeights)(memory, y_.get()));
  for (Index i = 0; i < pairs_; ++i) noise_[i] = noise_share / data(y_)[2 * i];
  context_.inputs.set_time(end.t);
  context_.inputs.impose(motion_of(end));
  complete(start, end);
  (is_on_root ? attachment_.root_time : reached_) = end.t;

  double next = 0;
  double last = 0;
  SUCI_ARK(GetCurrentStep)(memory, &next);
  SUCI_ARK(GetLastStep)(memory, &last);
  // A fixed step never changes, and SetInitStep would replace it.
  if (t + (1 + gathered_share) * next < stop && (own_step_ > 0 || next != last)) own_step_ = next;
  window_ =
      std::max(steps_in_window * std::max(next, end.t - start.t),
               std::exchange(has_stepped_, true) ? (is_repeated ? 1 : window_decay) * window_ : 0);
  long iterations = 0;
  SUCI_ARK(GetNumNonlinSolvIters)(memory, &iterations);
  statistics_.linear_solves = statistics_.newton_iterations = iterations;
}

Index first_order_size(const Model& model) {
  return 2 * (model.dofs() + (model.mechanism ? model.mechanism->strains.rows : 0));
}

int attached_right_side(double t, N_Vector y, N_Vector f, void* user_data) {
  return ArkodeMethod::call<ArkodeMethod>(user_data, t, [&](ArkodeMethod& method) {
    method.right_side(N_VGetArrayPointer(y), N_VGetArrayPointer(f));
  });
}

Integrator attach(Model model, const Options& options, Attachment& attachment) {
  require(attachment.memory != nullptr, "ARKStep's memory is NULL");
  serial_values(attachment.y, "y", first_order_size(model));
  Options own;
  own.t_end = options.t_end;
  own.max_steps = options.max_steps;
  own.static_start = options.static_start;
  own.rtol = 1e-6;  // Only says that there is no grid.
  const auto make = [&](const System& system, Context& context, Statistics& statistics) {
    return (system.is_mechanism() ? make_mechanism_method : make_structure_method)(
        system, context, statistics, attachment);
  };
  return Driver::make_integrator(moved(model), own, make);
}

}  // namespace suci::arkode
