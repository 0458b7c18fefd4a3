#include "core/judges/resolution.hpp"

#include "suci/internal/settings.hpp"

namespace suci {
namespace {

// A stiff strain that starts out of balance rings, which costs a long first step its order.
constexpr double first_share_with_strains = 1.0 / 64;
// An unresolved step shows a bounded error, however much too long it is. So beyond this error the
// step takes the largest change.
constexpr double saturated_error = 20;
constexpr double largest_change = 8;
constexpr double least_change = 2;
// Of the error that is acceptable, on the way down and on the way up.
constexpr double refining_safety = 0.7;
constexpr double relaxing_safety = 0.8;
// The guards are strict, so only a large excess is worth a warning.
constexpr double doubtful_error = 100;
// Of the usual step, and in roundings of the time.
constexpr double shortest_refined_share = 1e-12;
constexpr double shortest_refined_roundings = 100;

}  // namespace

Resolution::Resolution(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
                       const Options& options)
    : system_(system),
      context_(context),
      stepper_(stepper),
      rounding_(rounding),
      is_adaptive_(is_adaptive(options)),
      refines_kinks_(options.subdivide || is_adaptive(options)),
      dt_min_(options.dt_min.value_or(0)),
      error_order_(std::max(stepper.embedded_order(), 1) + 1) {
  if (system.measures().strains() > 0 && stepper.embedded_order() > 1 && !is_adaptive(options))
    limit_ = first_share_with_strains * options.dt.value_or(0);
}

void Resolution::adopt_forces(SwitchLocator& switches) {
  switches_ = &switches;
  kinks_.emplace(system_, context_, stepper_, rounding_, is_adaptive_);
  contacts_.emplace(system_, stepper_, switches);
}

Ruling Resolution::judge(const Trial& trial) {
  const double at_kinks = kinks_->resolution_error(trial.start, trial.end, switches_->is_paused());
  const double at_switches = contacts_->resolution_error(trial.end, is_refining());
  error_ = std::max(at_switches, refines_kinks_ ? at_kinks : 0);
  if (error_ > 1 && refine(trial))
    return {Ruling::Kind::shorten, error_ == at_switches ? "contact" : "kink"};
  if (std::max(at_switches, at_kinks) > doubtful_error && unresolved_dt_ == 0) {
    unresolved_t_ = trial.start.t;
    unresolved_dt_ = trial.plan.dt;
  }
  return {};
}

// False if no shorter step is allowed.
bool Resolution::refine(const Trial& trial) {
  const double rounding = time_tolerance(trial.plan.end, 0);
  const double shortest = std::max(
      dt_min_, shortest_refined_share * trial.usual_dt + shortest_refined_roundings * rounding);
  if (std::min(trial.plan.dt, longest_step()) <= shortest) return false;
  const double factor =
      error_ > saturated_error ? 0 : refining_safety * std::pow(error_, -1.0 / error_order_);
  limit_ =
      std::max(trial.plan.dt * std::clamp(factor, 1 / largest_change, 1 / least_change), shortest);
  return true;
}

void Resolution::accept(const Trial& trial, const Landing& landing) {
  contacts_->accept(!is_refining() && !trial.on_switch);
  kinks_->accept(landing.next, is_refining());
  if (!is_refining() || trial.plan.dt <= limit_ / 2) return;
  const auto bears = [this](double growth) {
    return error_ * std::pow(growth, error_order_) < relaxing_safety;
  };
  if (!bears(least_change)) return;
  limit_ *= bears(largest_change) ? largest_change : least_change;
  if (limit_ >= trial.usual_dt) limit_ = 0;
}

void Resolution::add_doubts(std::vector<Diagnostic>& warnings) const {
  if (unresolved_dt_ == 0) return;
  warnings.push_back({Code::kink_unresolved,
                      message("at ", phrase::time(unresolved_t_),
                              ", a contact or another kink in a force is too sharp for a step of ",
                              unresolved_dt_, ", so the energy may be wrong"),
                      message("try a shorter ", phrase::option("dt"), ", or allow shorter steps (",
                              phrase::option("dt_min"), ", ", phrase::option("subdivide"), ")")});
}

void Resolution::archive(const Archive& archive) {
  archive.number("planner.limit", limit_);
  archive.number("watch.unresolved.t", unresolved_t_);
  archive.number("watch.unresolved.dt", unresolved_dt_);
  kinks_->archive(archive.section("guard"));
  contacts_->archive(archive.section("contacts"));
}

}  // namespace suci
