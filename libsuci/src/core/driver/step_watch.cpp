#include "core/driver/step_watch.hpp"

namespace suci {
namespace {

// Steps between looks. Primes meet all phases of a motion.
constexpr std::array strides{1, 7, 31};
// A start often excites stiff modes, which these steps remove.
constexpr int settling_steps = 8;
// One step's error, as a share of the amplitude, which is half of the reach.
constexpr double alarming_error = 0.01;
// The same for a step that the user did not choose, and so cannot be expected to doubt.
constexpr double alarming_unasked_error = 1e-3;

}  // namespace

StepWatch::StepWatch(const System& system, Context& context, Stepper& stepper, const State& first,
                     const Options& options)
    : dofs_(system.dofs()),
      stepper_(stepper),
      loads_(system, context),
      first_u_(first.u),
      calm_u_(first.u),
      t_end_(options.t_end),
      alarm_(stepper.estimate_at(options.dt ? alarming_error : alarming_unasked_error, true) / 2),
      rounding_(1e-9 * first.u.head(dofs_).lpNorm<Eigen::Infinity>()),
      filtered_(system.size()) {}

void StepWatch::observe(const State& start, const State& end) {
  if (++seen_ < next_look_ && !stepper_.struggled() && end.t < t_end_) return;
  if (seen_ >= next_load_look_) {
    loads_.observe(start.t, end.t);
    next_load_look_ = seen_ + (seen_ < 3 ? 1 : strides[1]);
  }
  reach_ = std::max(reach_, (end.u - first_u_).head(dofs_).lpNorm<Eigen::Infinity>());
  const Vector& errors = stepper_.errors().u;
  const double error = errors.head(dofs_).lpNorm<Eigen::Infinity>();
  // A look costs a good part of a step, so a large model and a small error each earn a longer
  // stride.
  const bool is_quiet =
      error < 0.03 * alarm_ * reach_ && (removed_.error == 0 || calm_steps_ > 4 * settling_steps);
  next_look_ =
      seen_ + (seen_ < settling_steps ? 1 : strides[(dofs_ > 100 ? 1 : 0) + (is_quiet ? 1 : 0)]);
  if (!(error > alarm_ * reach_)) {
    if (removed_.error == 0) return;
    if (calm_steps_ == 0) calm_u_ = end.u;
    calm_steps_ += next_look_ - seen_;
    calm_reach_ = std::max(calm_reach_, (end.u - calm_u_).head(dofs_).lpNorm<Eigen::Infinity>());
    return;
  }
  calm_steps_ = 0;
  calm_reach_ = 0;
  // Where Newton has struggled, a huge tangent may be that of a motion that runs away.
  const bool struggled = stepper_.struggled();
  const bool settling = seen_ <= settling_steps && !struggled;
  Incident& worst =
      settling ? removed_ : (error > 2 * removed_.error || struggled ? worst_ : lingering_);
  if (error <= worst.error) return;
  filtered_ = errors;
  if (stepper_.embedded_order() == 0) stepper_.filter(filtered_);
  if (!settling && !struggled) stepper_.filter(filtered_);
  Incident now{0, start.t, end.t - start.t};
  now.error = filtered_.head(dofs_).cwiseAbs().maxCoeff(&now.dof);
  if (now.error > worst.error) worst = now;
}

void StepWatch::note_unresolved(double t, double dt) {
  if (unresolved_.dt == 0) unresolved_ = {1, t, dt};
}

std::string StepWatch::step_doubt() const {
  const double limit = std::max(alarm_ * reach_, rounding_);
  const auto doubt = [&](const Incident& incident) {
    return text("the step of ", incident.dt, " is far too long at t = ", incident.t,
                ", worst at DOF ", incident.dof + 1,
                ", so the result may be badly wrong; try --accuracy 1e-3");
  };
  if (worst_.error > limit) return doubt(worst_);
  // What the start excited may be removed on purpose, unless it lingers or was most of the motion.
  const bool matters = calm_steps_ >= settling_steps
                           ? calm_reach_ < 0.2 * reach_
                           : removed_.error > 0.1 * reach_ || lingering_.error > limit;
  return removed_.error > limit && matters ? doubt(removed_) : "";
}

void StepWatch::add_warnings(std::vector<std::string>& warnings) const {
  if (std::string doubt = step_doubt(); !doubt.empty()) warnings.push_back(std::move(doubt));
  loads_.add_warnings(warnings);
  if (unresolved_.dt > 0) {
    warnings.push_back(text("at t = ", unresolved_.t,
                            ", a contact or another kink in a force is too sharp for a step of ",
                            unresolved_.dt,
                            ", so the energy may be wrong; try a shorter --dt, or allow shorter "
                            "steps (--dt-min, --no-subdivide)"));
  }
}

void StepWatch::archive(const Archive& archive) {
  loads_.archive(archive.section("loads"));
  archive.number("seen", seen_);
  archive.number("next_look", next_look_);
  archive.number("next_load_look", next_load_look_);
  archive.number("reach", reach_);
  archive.number("calm_reach", calm_reach_);
  archive.vector("calm_u", calm_u_);
  archive.number("calm_steps", calm_steps_);
  for (const auto& [name, incident] : {std::pair{"worst", &worst_},
                                       {"removed", &removed_},
                                       {"lingering", &lingering_},
                                       {"unresolved", &unresolved_}}) {
    const Archive section = archive.section(name);
    section.number("error", incident->error);
    section.number("t", incident->t);
    section.number("dt", incident->dt);
    section.number("dof", incident->dof);
  }
}

}  // namespace suci
