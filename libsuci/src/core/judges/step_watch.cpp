#include "core/judges/step_watch.hpp"

namespace suci {
namespace {

// Steps between looks. Primes meet all phases of a motion.
constexpr std::array strides{1, 7, 31};
// A start often excites stiff modes, which these steps remove.
constexpr int settling_steps = 8;
// Of the reach. Removing them matters if less motion is left, or if one step removes more.
constexpr double least_share_left_moving = 0.2;
constexpr double most_share_removed = 0.1;
// A longer stride is earned by this share of the alarm, after so many accurate steps, and by size.
constexpr double quiet_share = 0.03;
constexpr int quiet_steps = 4 * settling_steps;
constexpr Index most_watched_dofs = 100;
constexpr int first_load_looks = 3;
constexpr double rounding_share = 1e-9;  // Of u0.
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
      accurate_u_(first.u),
      t_end_(options.t_end),
      alarm_(stepper.estimate_at(options.dt ? alarming_error : alarming_unasked_error, true) / 2),
      rounding_(rounding_share * first.u.head(dofs_).lpNorm<Eigen::Infinity>()),
      filtered_(system.size()) {}

void StepWatch::accept(const Trial& trial, const Landing& /*landing*/) {
  const State& end = trial.end;
  if (++seen_ < next_look_ && end.t < t_end_) return;
  if (seen_ >= next_load_look_) {
    loads_.observe(trial.start.t, end.t);
    next_load_look_ = seen_ + (seen_ < first_load_looks ? 1 : strides[1]);
  }
  reach_ = std::max(reach_, (end.u - first_u_).head(dofs_).lpNorm<Eigen::Infinity>());
  const double error = stepper_.errors().u.head(dofs_).lpNorm<Eigen::Infinity>();
  plan_next_look(error);
  if (error > alarm_ * reach_) {
    note_inaccurate_step(trial, error);
  } else {
    note_accurate_step(end);
  }
}

// A look costs a good part of a step, so a large model and a small error each earn a longer stride.
void StepWatch::plan_next_look(double error) {
  const bool is_quiet = error < quiet_share * alarm_ * reach_ &&
                        (removed_.error == 0 || accurate_steps_ > quiet_steps);
  const int stride = strides[(dofs_ > most_watched_dofs ? 1 : 0) + (is_quiet ? 1 : 0)];
  next_look_ = seen_ + (seen_ < settling_steps ? 1 : stride);
}

void StepWatch::note_accurate_step(const State& end) {
  if (removed_.error == 0) return;
  if (accurate_steps_ == 0) accurate_u_ = end.u;
  accurate_steps_ += next_look_ - seen_;
  accurate_reach_ =
      std::max(accurate_reach_, (end.u - accurate_u_).head(dofs_).lpNorm<Eigen::Infinity>());
}

void StepWatch::note_inaccurate_step(const Trial& trial, double error) {
  accurate_steps_ = 0;
  accurate_reach_ = 0;
  const bool settling = seen_ <= settling_steps;
  Incident& worst = settling ? removed_ : (error > 2 * removed_.error ? worst_ : left_over_);
  if (error <= worst.error) return;
  filtered_ = stepper_.errors().u;
  if (stepper_.embedded_order() == 0) stepper_.filter(filtered_);
  if (!settling) stepper_.filter(filtered_);
  Incident now{0, trial.start.t, trial.end.t - trial.start.t};
  now.error = filtered_.head(dofs_).cwiseAbs().maxCoeff(&now.dof);
  if (now.error > worst.error) worst = now;
}

std::optional<Diagnostic> StepWatch::step_doubt() const {
  const double limit = std::max(alarm_ * reach_, rounding_);
  const auto doubt = [&](const Incident& incident) {
    return std::optional(Diagnostic{
        Code::step_too_long,
        message("the step of ", incident.dt, " is far too long at ", phrase::time(incident.t),
                ", worst at ", phrase::dof(incident.dof), ", so the result may be badly wrong"),
        message("try ", phrase::option("accuracy", 1e-3))});
  };
  if (worst_.error > limit) return doubt(worst_);
  // What the start excited may be removed on purpose, unless it stays or was most of the motion.
  const bool matters =
      accurate_steps_ >= settling_steps
          ? accurate_reach_ < least_share_left_moving * reach_
          : removed_.error > most_share_removed * reach_ || left_over_.error > limit;
  return removed_.error > limit && matters ? doubt(removed_) : std::nullopt;
}

void StepWatch::add_doubts(std::vector<Diagnostic>& warnings) const {
  if (const auto doubt = step_doubt()) warnings.push_back(*doubt);
  loads_.add_warnings(warnings);
}

void StepWatch::archive(const Archive& whole) {
  const Archive archive = whole.section("watch");
  loads_.archive(archive.section("loads"));
  archive.number("seen", seen_);
  archive.number("next_look", next_look_);
  archive.number("next_load_look", next_load_look_);
  archive.number("reach", reach_);
  archive.number("calm_reach", accurate_reach_);
  archive.vector("calm_u", accurate_u_);
  archive.number("calm_steps", accurate_steps_);
  for (const auto& [name, incident] :
       {std::pair{"worst", &worst_}, {"removed", &removed_}, {"lingering", &left_over_}}) {
    const Archive section = archive.section(name);
    section.number("error", incident->error);
    section.number("t", incident->t);
    section.number("dt", incident->dt);
    section.number("dof", incident->dof);
  }
}

}  // namespace suci
