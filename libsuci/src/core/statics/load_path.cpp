#include "core/statics/load_path.hpp"

#include "suci/internal/text.hpp"

namespace suci {
namespace {

// Newton may stray from its prediction by half of the step. More could be another branch. A law
// with a memory must also be committed where its deformation turns back, so it bears far less.
constexpr double largest_detour = 0.5;
constexpr double largest_detour_with_history = 0.05;
constexpr double negligible_detour = 1e-5;  // Of the whole way. This is how well a kink is located.
// A kink, which no step is short enough to hide, is crossed in this share of the span.
constexpr double least_step = 1.0 / (1U << 8U);
constexpr double least_step_with_history = 1.0 / (1U << 18U);
constexpr double detour_at_kink = 0.05;  // Of the whole way. Beyond it, the model settles.
constexpr int most_static_iterations = 25;
// The springs hold back this share of a correction, and further solves take that up. Stiffer ones
// would slow the iteration, and softer ones let a neutral motion drift.
constexpr double springs_share = 0.03;
constexpr int further_solves = 4;
constexpr double first_springs = 1e-6;  // Of the stiffest DOF.
constexpr double largest_softening = 1e-4;
constexpr int most_softenings = 10;  // They span the stiffnesses from 1e-20 to 1e20.
// An imbalance that no longer falls is the forces' own noise, up to this many tolerances.
constexpr double bearable_imbalance = 1e5;
constexpr int most_settling_steps = 2000;
constexpr double softest_springs = 1e-30;         // Of those that first let the model settle.
constexpr double creep_tolerance = 1e-4;          // Of a settling step.
constexpr double largest_detour_in_creep = 1.05;  // A stop may undo the whole of a prediction.
constexpr double nudge_share = 1e-5;              // Of the way.
constexpr double lost_share = 1e-14;              // Of u: a correction that only rounding makes.
constexpr double least_way = 1e-4;                // Of u, for its rounding.

}  // namespace

LoadPath::LoadPath(const System& system, Context& context, const State& start, double span,
                   std::function<void(double, State&)> go_to)
    : system_(system),
      context_(context),
      equation_(system, context),
      go_to_(std::move(go_to)),
      start_(start.u),
      span_(span),
      step_(span),
      slope_(Vector::Zero(system.size())),
      sigma_(PartValues::Zero(equation_.form().part_count())),
      furthest_(sigma_) {}

PartValues LoadPath::way(const State& state) const {
  const MixedForm& form = equation_.form();
  return form.norm(state.u - start_).max(furthest_).max(least_way * form.norm(state.u));
}

void LoadPath::subtract(State& state, const Vector& step) const {
  const Index constraints = system_.measures().constraints();
  state.u.head(step.size() - constraints) -= step.head(step.size() - constraints);
  state.a.tail(constraints) -= step.tail(constraints);
}

double LoadPath::step(State& state, double from, double to) {
  const bool remembers = context_.laws.history.size() > 0;
  const double least = span_ * (remembers ? least_step_with_history : least_step);
  const auto place_after = [&](double length) {
    return from + 1.001 * length < to ? from + length : to;
  };
  equation_.form().drop_redundant(state);
  for (;; step_ /= 4) {
    const double place = place_after(step_ = std::max(step_, least));
    const Leash leash =
        step_ > least
            ? Leash{remembers ? largest_detour_with_history : largest_detour, negligible_detour}
            : Leash{largest_detour, detour_at_kink};
    const Outcome outcome = try_step(state, from, place, leash);
    if (outcome == Outcome::balanced) {
      step_ = std::min(std::max(step_, 2 * (place - from)), span_);
      return place;
    }
    if (outcome == Outcome::loose || step_ == least) break;
    step_ = std::min(step_, place - from);
  }
  step_ = least_step * span_;
  const double place = place_after(step_);
  go_to_(place, state);
  bool was_nudged = false;
  if (settle(state, was_nudged) && (from > 0 || was_nudged) && !buckled_at_) buckled_at_ = from;
  slope_.setZero();
  step_ *= 2;
  return place;
}

// The last step's slope predicts this one. The tangent could not, since at a committed state a
// material has one for loading and another for unloading.
LoadPath::Outcome LoadPath::try_step(State& state, double from, double to, const Leash& leash) {
  const State before = state;
  subtract(state, (from - to) * slope_);
  go_to_(to, state);
  Outcome outcome = balance(state, before.u, leash);
  if (outcome == Outcome::balanced && !is_stable()) outcome = Outcome::failed;
  // A governor must not jump to its axis. What lies there from the start may stay.
  const bool diverges = outcome == Outcome::balanced && equation_.diverges();
  if (diverges && !diverges_ && to - from > 2 * least_step * span_) outcome = Outcome::failed;
  if (outcome != Outcome::balanced) {
    state = before;
    return outcome;
  }
  const Index constraints = system_.measures().constraints();
  slope_ = (state.u - before.u) / (to - from);
  slope_.tail(constraints) = (state.a - before.a).tail(constraints) / (to - from);
  furthest_ = way(state);
  diverges_ = diverges;
  return outcome;
}

// Makes the springs hold back `springs_share` of the correction, which it leaves in `step`. False
// if they hold back all of it however soft they are: nothing resists the load.
bool LoadPath::fit_springs(const PartValues& moves, Vector& step) {
  const MixedForm& form = equation_.form();
  PartValues sigma = (sigma_ > 0).select(sigma_, first_springs * equation_.stiffest());
  for (int turn = 0; turn <= most_softenings && equation_.factorize(sigma); ++turn) {
    step = equation_.correction(moves, 0 * start_);
    const PartValues sizes = form.norm(step);
    const PartValues share =
        (sizes > 0).select(form.norm(equation_.held_back(step)) / sizes, springs_share);
    const auto is_stiff = !(share <= 3 * springs_share);
    const auto is_soft = share < (turn == 0 ? springs_share / 100 : 0);
    if (!is_stiff.any() && !is_soft.any()) {
      sigma_ = sigma;
      return true;
    }
    // A mode of stiffness k has the share sigma / (sigma + k).
    const PartValues fitted = springs_share * (1 / share - 1).abs();
    sigma *= (is_stiff || is_soft).select(fitted.max(largest_softening).min(1e6), 1);
  }
  return false;
}

LoadPath::Outcome LoadPath::balance(State& state, const Vector& before, const Leash& leash) {
  const MixedForm& form = equation_.form();
  const bool is_linear = system_.forces().traits().linear && !system_.is_mechanism();
  Vector predicted = state.u;
  PartValues stride = form.norm(state.u - before);
  PartValues last = PartValues::Constant(sigma_.size(), HUGE_VAL);
  Eigen::Array<bool, -1, 1> was_close = last < 0;
  Eigen::Array<bool, -1, 1> is_lost = !was_close;  // Every correction, in the rounding of u.
  for (int iteration = 0; iteration < most_static_iterations; ++iteration, ++iterations) {
    if (!equation_.linearize(state)) return Outcome::failed;
    PartValues left = equation_.imbalance(state, way(state));
    // What passes for a stiff spring's rounding may be a soft one's force, so a part that has moved
    // gets one more correction.
    const Eigen::Array<bool, -1, 1> is_close = left <= 1;
    left = (is_close && !was_close && left > 1e-3 && stride > 0 && sigma_ > 0).select(2, left);
    was_close = is_close;
    const auto has_stalled = left > last / 2;
    const PartValues moves = (left > 1).cast<double>();
    if ((left <= 1 || (has_stalled && left <= bearable_imbalance)).all()) return Outcome::balanced;
    const Eigen::Array<bool, -1, 1> sets_out = moves > 0 && stride == 0;
    Vector step;
    if (is_linear && iteration == 0 && equation_.factorize(0 * sigma_) && form.was_definite()) {
      step = equation_.correction(moves, 0 * start_);
    } else {
      if (sets_out.any() || (sigma_ == 0).any() || (has_stalled && moves > 0).any()) {
        if (!fit_springs(moves, step)) return iteration == 0 ? Outcome::loose : Outcome::failed;
      } else if (equation_.factorize(sigma_)) {
        step = equation_.correction(moves, 0 * start_);
      } else {
        return Outcome::failed;
      }
      Vector more = step;
      for (int turn = 0; turn < further_solves; ++turn) step += more = equation_.held_back(more);
    }
    subtract(state, step);
    is_lost = is_lost && form.norm(step) <= lost_share * form.norm(state.u);
    predicted = (form.spread(sets_out.cast<double>()).array() > 0).select(state.u, predicted);
    stride = sets_out.select(form.norm(step), stride);
    const PartValues detour = form.norm((state.u - predicted));
    if (!is_linear && !(detour <= leash.of_step * stride +
                                      leash.of_way * form.norm(before - start_).max(furthest_) +
                                      1e-9 * way(state))
                           .all())
      return Outcome::failed;
    // The first corrections may still be finding the branch.
    if (iteration >= 2) last = left;
  }
  // A load may be too small to move anything, even without the springs.
  if (is_lost.all() && equation_.factorize(1e-20 * sigma_) &&
      (form.norm(equation_.correction(PartValues::Ones(sigma_.size()), 0 * start_)) <=
       lost_share * form.norm(state.u))
          .all())
    return Outcome::balanced;
  return Outcome::failed;
}

// One step of an overdamped motion, against springs that are anchored where it starts.
bool LoadPath::creep(State& state, const PartValues& sigma) {
  const MixedForm& form = equation_.form();
  const double detour = system_.forces().traits().smooth ? largest_detour : largest_detour_in_creep;
  const Vector from = state.u;
  Vector predicted;
  PartValues first;
  for (int iteration = 0; iteration < most_static_iterations; ++iteration, ++iterations) {
    if (!equation_.linearize(state) || !equation_.factorize(sigma)) return false;
    const Vector step = equation_.correction(PartValues::Ones(sigma.size()), state.u - from);
    subtract(state, step);
    if (iteration == 0) {
      predicted = state.u;
      first = form.norm(step);
      continue;
    }
    const PartValues noise = 1e-7 * way(state);
    if (!(form.norm(state.u - predicted) <= detour * first + noise).all()) return false;
    if ((form.norm(step) <= creep_tolerance * first + noise / 1e4).all()) return true;
  }
  return false;
}

// Pseudo-transient continuation (Kelley and Keyes, 1998), which can only go downhill. True if it
// passed an unstable state.
bool LoadPath::settle(State& state, bool& was_nudged) {
  const MixedForm& form = equation_.form();
  if (!equation_.linearize(state))
    fail_with(Code::not_finite, "a force is NaN or infinite in the search for a static state");
  PartValues sigma = (sigma_ > 0).select(sigma_, first_springs * equation_.stiffest());
  const PartValues real_force = (equation_.imbalance(state, way(state)) > bearable_imbalance)
                                    .select(equation_.unbalanced_force(), HUGE_VAL);
  bool fell = false;
  double softest = 0;
  for (int count = 0; count < most_settling_steps && sigma[0] > softest; ++count) {
    const State before = state;
    const bool holds = equation_.linearize(state) && equation_.is_stable(sigma);
    fell = fell || !holds;
    if (!holds || !creep(state, sigma)) {
      state = before;
      sigma *= 4;
      continue;
    }
    if (softest == 0) softest = softest_springs * sigma[0];
    context_.commit(system_, context_.inputs.time(), values_of(state));
    const Vector moved = state.u - before.u;
    const PartValues held = form.norm(equation_.held_back(moved));
    equation_.linearize(state);
    const PartValues left = equation_.imbalance(state, way(state));
    // It has gone so far that its load is lost in the rounding.
    if ((left <= 2 && equation_.unbalanced_force() > real_force / 2).any()) break;
    const Eigen::Array<bool, -1, 1> is_still = left <= bearable_imbalance;
    if (is_still.all() && !is_stable()) {
      const Vector direction = equation_.falling_direction(sigma);
      const PartValues length = way(state);
      state.u +=
          nudge_share *
          form.spread((length > 0).select(length, form.norm(form.is_dof))).cwiseProduct(direction);
      sigma *= 4;
      fell = was_nudged = true;
    } else if ((is_still || held <= 3 * springs_share * form.norm(moved)).all()) {
      const State near = state;
      sigma_ = sigma;
      if (balance(state, near.u, {largest_detour, 0}) == Outcome::balanced && is_stable())
        return fell;
      state = near;
    }
    sigma /= 2;
  }
  Index dof = 0;
  form.masses().cwiseProduct((state.u - start_).cwiseAbs2()).maxCoeff(&dof);
  fail_with(Code::no_equilibrium, "no static equilibrium was found: ", phrase::dof(dof),
            " does not come to rest; something there is free to move");
}

void LoadPath::archive(const Archive& archive) {
  archive.number("step", step_);
  archive.number("diverges", diverges_);
  archive.vector("start", start_);
  archive.vector("slope", slope_);
  archive.vector("springs", sigma_);
  archive.vector("furthest", furthest_);
}

}  // namespace suci
