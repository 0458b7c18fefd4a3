#include "core/judges/tolerance.hpp"

namespace suci {
namespace {

constexpr double default_rtol = 1e-6;  // Beside an atol alone.
constexpr double share_of_range =
    0.35;  // The root mean square of a sine is 1 / sqrt(8) of its range.
// Of the largest size in a part: what a DOF that hardly moves is judged against. Beside strains,
// most DOFs only follow others by a small deflection, and the share is larger.
constexpr double floor_share = 1e-3;
constexpr double floor_share_with_strains = 0.1;
// Halves in 34 steps, and so outlasts the short steps at a kink.
constexpr double horizon_decay = 0.98;
// A step is conceded if its errors are this share of rtol times the motion that a longer trial has
// shown. Such a trial may be wild, so the step must be short too.
constexpr double conceded_share = 1e-2;
// These three are in units of time. A longer trial may take a pulse for a lasting force.
constexpr double longest_credited_trial = 1e-3;
constexpr double longest_concession = 1e-5;
constexpr double shortest_concession = 1e-15;
constexpr double longest_unit_of_time =
    1e3;  // A later final time only stands for "until an event".
// The floor over the error conceded: above 1 / 0.4, which the controller aims at, so steps can
// grow.
constexpr double concession_margin = 4;

}  // namespace

Tolerance::Tolerance(const System& system, Context& context, Rounding& rounding,
                     const Options& options, const State& start, int error_order)
    : rounding_(rounding),
      parts_(rounding.parts()),
      rtol_(options.rtol.value_or(default_rtol)),
      atols_(source_traits(system.model()).atols),
      // A step of dt errs by about (dt / T)^order of a motion that changes within T.
      steps_a_change_(std::pow(rtol_ > 0 ? rtol_ : default_rtol, -1.0 / error_order)),
      unit_of_time_(std::min(options.t_end, longest_unit_of_time)),
      deformation_(system, context, rounding, options.t_end),
      values_(rounding.of_displacements(start)) {
  const Index dofs = system.dofs();
  if (options.atol && atols_.size() == 0) atols_.setConstant(dofs, *options.atol);
  values_.tail(system.measures().size()).setConstant(HUGE_VAL);
  lowest_ = highest_ = start.u.head(dofs);
  slowest_ = fastest_ = start.v.head(dofs);
  rise_ = fall_ = sizes_ = conceded_ = conceding_ = own_ = Vector::Zero(dofs);
  starts_.resize(parts_.count);
  // The differences that were taken at the start are still at hand.
  if (system.forces().differencing_calls() > 0) deformation_.measure(start);
}

const Vector& Tolerance::between(const State& start, const State& end) {
  const double time = horizon(end.t - start.t);
  for (const Parts::Run& run : parts_.runs) {
    const auto travel = (run.in(end.u) - run.in(start.u)).abs();
    const auto drift = time * (run.in(end.v) - run.in(start.v)).abs();
    run.in(own_) =
        run.in(sizes_).max(share_of_range * travel.min(drift)).min(deformation_.cap(run.part));
  }
  const Vector& rounding = rounding_.of_displacements(end);
  if (atols_.size() == 0) rounding_.spread(own_, values_);
  for (const Parts::Run& run : parts_.runs) {
    const auto floor = run.in(rounding) + run.in(conceded_);
    if (atols_.size() > 0) {
      const auto distance = run.in(start.u).abs().max(run.in(end.u).abs());
      run.in(values_) = rtol_ * run.in(own_).min(distance) + run.in(atols_) + floor;
    } else {
      const double share =
          parts_.kinds[run.part].has_strains ? floor_share_with_strains : floor_share;
      run.in(values_) = rtol_ * (run.in(own_) + share * run.in(values_)) + floor;
    }
  }
  return values_;
}

double Tolerance::of_travel(Index dof, double u) const {
  const double size = share_of_range * std::max(u - lowest_[dof], highest_[dof] - u);
  return std::max(values_[dof], rtol_ * std::min(size, deformation_.cap(parts_.of[dof])));
}

double Tolerance::relative() const {
  const double atol = atols_.size() > 0 ? atols_.minCoeff() : 0;
  return atol > 0 ? std::max(rtol_, atol / std::max(sizes_.maxCoeff(), atol)) : rtol_;
}

void Tolerance::concede(const State& start, const State& end, const Vector& errors,
                        const Vector& speed_errors, Vector& ratios) {
  conceding_.setZero();
  if (!(ratios.array() > 1).any()) return;
  const double dt = end.t - start.t;
  for (Start& part : starts_) part = {part.until, start.t < part.until ? part.foreseen : 0};
  for (const Parts::Run& run : parts_.runs) {
    Start& part = starts_[run.part];
    part.known = std::max(part.known, (run.in(fastest_)-run.in(slowest_)).maxCoeff());
    part.tried = std::max(part.tried, (run.in(end.v) - run.in(start.v)).abs().maxCoeff());
    part.error = std::max({part.error, run.in(speed_errors).abs().maxCoeff(),
                           run.in(errors).maxCoeff() / std::max(part.until - start.t, dt)});
  }
  const bool is_shortest =
      dt <= 2 * (time_tolerance(end.t, 0) + shortest_concession * unit_of_time_);
  const auto concedes = [&](int number) {
    const Start& part = starts_[number];
    const bool is_harmless = dt <= longest_concession * unit_of_time_ &&
                             part.error < conceded_share * relative() * part.foreseen;
    return ratios[number] > 1 && (is_harmless || (is_shortest && part.tried > part.known));
  };
  for (const Parts::Run& run : parts_.runs) {
    if (concedes(run.part)) run.in(conceding_) = concession_margin * run.in(errors);
  }
  rounding_.spread(conceding_, conceding_);
  for (int number = 0; number < parts_.count; ++number) {
    Start& part = starts_[number];
    const double credited = part.tried * std::min(longest_credited_trial * unit_of_time_ / dt, 1.0);
    if (concedes(number)) ratios[number] = 1 / concession_margin;
    if (ratios[number] > 1 && credited > std::max(part.known, part.foreseen))
      part = {end.t, credited};
  }
}

std::optional<Index> Tolerance::harmful_concession() const {
  Vector sizes = sizes_;
  rounding_.spread(sizes_, sizes);
  Index dof = 0;
  if ((conceded_ - relative() * sizes).maxCoeff(&dof) > 0) return dof;
  return {};
}

// A DOF that swings has its amplitude as its size. One that drifts has only what the changes of its
// speed amount to within the horizon, so that a steady spin adds nothing.
void Tolerance::accept(const State& end, double dt) {
  horizon_ = std::max(horizon_decay * horizon_, steps_a_change_ * dt);
  for (Index i = 0; i < sizes_.size(); ++i) {
    const double u = end.u[i];
    const double rise = rise_[i] = std::max(rise_[i], u - (lowest_[i] = std::min(lowest_[i], u)));
    const double fall = fall_[i] = std::max(fall_[i], (highest_[i] = std::max(highest_[i], u)) - u);
    slowest_[i] = std::min(slowest_[i], end.v[i]);
    fastest_[i] = std::max(fastest_[i], end.v[i]);
    const double drift = std::min(horizon_ * (fastest_[i] - slowest_[i]), std::max(rise, fall));
    sizes_[i] = share_of_range * std::max(std::min(rise, fall), drift);
    conceded_[i] = std::max(conceded_[i], conceding_[i]);
  }
  // A drift does count as far as it has the energy of its part's swings, as in an unbalanced wheel.
  rounding_.spread(sizes_, own_, HUGE_VAL);
  for (const Parts::Run& run : parts_.runs) {
    const auto range = share_of_range * (run.in(highest_)-run.in(lowest_));
    if (parts_.kinds[run.part].has_measures())
      run.in(sizes_) = run.in(sizes_).max(run.in(own_).min(range));
  }
  deformation_.follow(end, sizes_);
}

void Tolerance::archive(const Archive& archive) {
  archive.number("horizon", horizon_);
  if (archive.is_loading()) starts_.assign(starts_.size(), {});
  for (const auto& [name, values] : {std::pair{"lowest", &lowest_},
                                     {"highest", &highest_},
                                     {"slowest", &slowest_},
                                     {"fastest", &fastest_},
                                     {"rise", &rise_},
                                     {"fall", &fall_},
                                     {"sizes", &sizes_},
                                     {"conceded", &conceded_}})
    archive.vector(name, *values);
  for (std::size_t part = 0; part < starts_.size(); ++part) {
    if (!archive.is_loading() && starts_[part].foreseen == 0) continue;
    archive.number(text("until", part), starts_[part].until);
    archive.number(text("foreseen", part), starts_[part].foreseen);
  }
  deformation_.archive(archive.section("deformation"));
}

}  // namespace suci
