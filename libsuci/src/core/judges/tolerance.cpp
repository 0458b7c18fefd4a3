#include "core/judges/tolerance.hpp"

#include "core/judges/tolerance_passes.hpp"

namespace suci {
namespace {

// Of the largest motion in a part: what a DOF that hardly moves is judged against.
constexpr double floor_share = 1e-3;
// In a flexible mechanism, most DOFs only follow others, by a small deflection.
constexpr double floor_share_with_strains = 0.1;
// A structure's sizes count up to this many deformations, so a rigid motion cannot swallow them.
constexpr double most_deformations = 4;
// Rounding, as a share of the largest value in a part.
constexpr double part_rounding = 2e-15;
constexpr double least_deformation = 100 * own_rounding;
constexpr double least_root_mass = 1e-100;  // Keeps its inverse finite.
constexpr double least_floor = 1e-300;
constexpr double default_rtol = 1e-6;
// Of the forces in joints that hold a part at rest, as Newton leaves them.
constexpr double force_noise = 1e-12;
// A step that moves a part this many times further than all before it is the start of a motion.
constexpr double sudden_growth = 1e3;
constexpr double worthwhile_foresight = 10;
// The error, as a share of the way, up to which a trial step shows the size of a motion.
constexpr double resolved_share = 0.3;
// So does one that goes this much further than the last: a high power of the time has the same
// share of error at any step.
constexpr double soaring_growth = 200;
// The horizon outlasts the few short steps at a kink.
constexpr double horizon_decay = 0.98;
constexpr std::int64_t most_steps_between_deformations = 100;

std::optional<Deformation> deformation_of(const System& system, Context& context, double span) {
  if (system.is_mechanism()) return {};
  return std::make_optional<Deformation>(system, context, span);
}

}  // namespace

void Tolerance::Scales::reset(int parts) {
  plain.setZero(parts);
  weighted.setZero(parts);
}

void Tolerance::Scales::raise(int part, double size, double weighted_size) {
  plain[part] = std::max(plain[part], size);
  weighted[part] = std::max(weighted[part], weighted_size);
}

Tolerance::Tolerance(const System& system, Context& context, const Options& options,
                     const State& start, const std::vector<InputSurvey::Peak>& input_peaks,
                     int error_order)
    : system_(system),
      context_(context),
      rtol_(options.rtol.value_or(default_rtol)),
      given_atol_(options.atol),
      atols_(source_traits(system.model()).atols),
      steps_a_change_(std::pow(rtol_ > 0 ? rtol_ : default_rtol, -1.0 / error_order)),
      deformation_(deformation_of(system, context, options.t_end)),
      parts_(deformation_ ? Parts(system, deformation_->pattern())
                          : Parts(system, Assembly(system, context.setting()).matrix())),
      root_masses_(system.mass_diagonal().head(system.dofs()).cwiseAbs().cwiseSqrt()),
      lightnesses_(root_masses_.cwiseMax(least_root_mass).cwiseInverse()),
      sizes_(system.dofs()),
      floors_(system.dofs()),
      values_(Vector::Constant(system.size(), HUGE_VAL)),
      deformations_(Vector::Zero(parts_.count)),
      distances_(deformations_),
      part_masses_(deformations_),
      errors_(parts_.count),
      gains_(Vector::Ones(parts_.count)) {
  for (Scales* scales : {&reached_, &expected_, &way_}) scales->reset(parts_.count);
  if (!system.is_mechanism()) expect_loads(start, input_peaks);
  starting_ = (expected_.plain.array() == 0).cast<double>();
  const Index dofs = system_.dofs();
  for (Index dof = 0; dof < dofs; ++dof) {
    part_masses_[parts_.of[dof]] += root_masses_[dof] * root_masses_[dof];
    if (start.v[dof] != 0) starting_[parts_.of[dof]] = 0;
  }
  lowest_ = highest_ = start.u.head(dofs);
  slowest_ = fastest_ = start.v.head(dofs);
  rise_ = fall_ = Vector::Zero(dofs);
  accept(start, 0);
}

// How far the loads will move each part. It errs on the low side, and matters only until they have.
void Tolerance::expect_loads(const State& start,
                             const std::vector<InputSurvey::Peak>& input_peaks) {
  const auto raise = [this](Index dof, double size) {
    if (std::isfinite(size)) expected_.raise(parts_.of[dof], size, size * root_masses_[dof]);
  };
  auto peak = input_peaks.begin();
  const Vector stiffness =
      system_.model().loads.empty()
          ? Vector()
          : Vector(tangent_matrix(system_, context_.laws, {0, 0, 1}, start).diagonal());
  for (const Load& load : system_.model().loads) {
    const Vector response = response_to(load, *peak, start);
    for (SparseVector::InnerIterator entry(load.shape); entry; ++entry) {
      const Index dof = entry.index();
      if (system_.is_prescribed(dof)) continue;
      if (response.size() > 0) raise(dof, std::abs(response[dof]));
      // A law may stiffen, so only a linear model's slope tells of its way.
      if (system_.forces().traits().linear)
        raise(dof, std::abs(entry.value() * peak->size / stiffness[dof]));
    }
    ++peak;
  }
}

// The laws count by their secant over the way that the masses alone would go, since they may yield.
Vector Tolerance::response_to(const Load& load, const InputSurvey::Peak& peak,
                              const State& start) const {
  const auto mass = system_.mass_diagonal().array();
  if (!std::isfinite(peak.rise_time)) return {};
  Vector way = (mass > 0).select(Vector(load.shape).array() / mass, 0);
  way *= peak.size * peak.rise_time * peak.rise_time;
  system_.clear_prescribed(way.data());
  const Vector shift = way.cwiseProduct(irregular_weights(way.size()));
  Vector force = Vector::Zero(way.size());
  try {
    system_.add_internal_force(context_.setting(), start.v.data(), start.u.data(), force.data());
    force = -force;
    system_.add_internal_force(context_.setting(), start.v.data(), Vector(start.u + shift).data(),
                               force.data());
  } catch (const std::exception&) {
    return {};  // The motion itself need not leave the law's range.
  }
  const double ratio = std::abs(shift.dot(force)) / (mass * shift.array().square()).sum();
  return way / (1 + ratio * peak.rise_time * peak.rise_time);
}

void Tolerance::forget_matrix() {
  if (deformation_) deformation_->forget_matrix();
}

void Tolerance::accept(const State& end, double dt) {
  horizon_ = std::max(horizon_decay * horizon_, steps_a_change_ * dt);
  distances_.setZero();
  for (const Parts::Run& run : parts_.runs) {
    const Extremes own{&lowest_[run.first],  &highest_[run.first], &slowest_[run.first],
                       &fastest_[run.first], &rise_[run.first],    &fall_[run.first]};
    distances_[run.part] = std::max(
        distances_[run.part], follow_extremes(run.size, &end.u[run.first], &end.v[run.first], own,
                                              horizon_, &sizes_[run.first]));
  }
  if (deformation_ && steps_++ >= next_measurement_) {
    // Often at first, while the motion grows, and rarely enough to cost little later on.
    next_measurement_ = steps_ + std::min(steps_ / 2, most_steps_between_deformations);
    const double furthest = std::max(highest_.maxCoeff(), -lowest_.minCoeff());
    if (most_deformations * deformations_.minCoeff() < furthest)
      deformation_->measure(end, parts_, deformations_);
  }
  measure_sizes(end);
}

void Tolerance::measure_sizes(const State& state) {
  add_noise_of_joints();
  reached_.reset(parts_.count);
  for (const auto& [part, first, size] : parts_.runs) {
    const Largest reached = limit_sizes(size, &state.u[first], &root_masses_[first],
                                        largest_size(part), deformations_[part], &sizes_[first]);
    reached_.raise(part, reached.plain, reached.weighted);
  }
  for (const auto& [part, first, size] : parts_.runs) {
    raise_to_ranges(size, &lowest_[first], &highest_[first], &lightnesses_[first],
                    largest_size(part), reached_.weighted[part], &sizes_[first]);
  }
  set_floors();
}

// As a distance whose rounding is the way that this noise would move the part within the horizon.
void Tolerance::add_noise_of_joints() {
  const MeasureSet& measures = system_.measures();
  Vector& forces = errors_.setZero();
  for (Index row = 0; row < measures.size(); ++row) {
    measures.for_row(row, [&](int k, int dof) {
      forces[parts_.of[dof]] +=
          std::abs(context_.measured.entries[k] * context_.measured.forces[row]);
    });
  }
  for (int part = 0; part < parts_.count; ++part) {
    if (part_masses_[part] > 0)
      distances_[part] +=
          force_noise / part_rounding * horizon_ * horizon_ * forces[part] / part_masses_[part];
  }
}

// Forces at the level of rounding are no deformation.
double Tolerance::largest_size(int part) const {
  const bool is_deformed = deformations_[part] > least_deformation * distances_[part];
  return is_deformed ? most_deformations * deformations_[part] : HUGE_VAL;
}

// Weighting by mass relates angles to lengths. It may only lower a floor, lest a light DOF go free.
void Tolerance::set_floors() {
  if (given_atol_) {
    floors_.setConstant(*given_atol_);
    if (atols_.size() > 0) floors_ = atols_;
    return;
  }
  const double share = system_.measures().strains() > 0 ? floor_share_with_strains : floor_share;
  for (const Parts::Run& run : parts_.runs) {
    const int part = run.part;
    const double weighted = std::max(reached_.weighted[part], expected_.weighted[part]);
    const auto scale =
        ((weighted > 0 ? weighted : HUGE_VAL) * run.in(lightnesses_)).min(known_scale(part));
    run.in(floors_) = rtol_ * share * scale + (part_rounding * distances_[part] + least_floor);
  }
}

void Tolerance::measure_way(const State& start, const State& end) {
  way_.reset(parts_.count);
  const double dt = end.t - start.t;
  for (const auto& [part, first, size] : parts_.runs) {
    const Largest way = find_ways(size, {&start.u[first], &start.v[first], nullptr},
                                  {&end.u[first], &end.v[first], nullptr}, horizon(dt),
                                  &root_masses_[first], &values_[first]);
    way_.raise(part, way.plain, way.weighted);
  }
}

void Tolerance::expect(int part) {
  expected_.plain[part] = std::max(expected_.plain[part], way_.plain[part]);
  expected_.weighted[part] = std::max(expected_.weighted[part], way_.weighted[part]);
}

bool Tolerance::foresee(const State& start, const State& end, const Vector& errors) {
  measure_way(start, end);
  errors_.setZero();
  for (Index dof = 0; dof < system_.dofs(); ++dof)
    errors_[parts_.of[dof]] = std::max(errors_[parts_.of[dof]], std::abs(errors[dof]));
  bool resolves = false;
  for (int part = 0; part < parts_.count; ++part) {
    // A part that has once been lost stays so.
    const bool soars = way_.plain[part] > soaring_growth * known_scale(part);
    if (!(soars || errors_[part] <= resolved_share * way_.plain[part]))
      gains_[part] = -std::abs(gains_[part]);
    if (starting_[part] == 0 || gains_[part] < 0) continue;
    resolves = true;
    gains_[part] *= std::fmax(way_.plain[part] / known_scale(part), 1);
    expect(part);
  }
  set_floors();
  return resolves;
}

void Tolerance::end_foresight() {
  starting_ = (gains_.array().abs() > worthwhile_foresight).cast<double>();
  gains_.setOnes();
}

const Vector& Tolerance::between(const State& start, const State& end, bool is_doubtful) {
  measure_way(start, end);
  bool has_started = false;
  for (int part = 0; part < parts_.count; ++part) {
    if (is_doubtful || !(way_.plain[part] > sudden_growth * known_scale(part))) continue;
    expect(part);
    starting_[part] = 1;
    has_started = true;
  }
  if (has_started) set_floors();
  allow_errors(system_.dofs(), start.u.data(), end.u.data(), sizes_.data(), floors_.data(), rtol_,
               given_atol_.has_value(), values_.data());
  return values_;
}

double Tolerance::relative() const {
  const double atol = given_atol_.value_or(0);
  return atol > 0 ? std::max(rtol_, atol / std::max(reached_.plain.maxCoeff(), atol)) : rtol_;
}

void Tolerance::archive(const Archive& archive) {
  archive.number("horizon", horizon_);
  archive.number("steps", steps_);
  archive.number("next_measurement", next_measurement_);
  for (const auto& [name, values] : {std::pair{"lowest", &lowest_},
                                     {"highest", &highest_},
                                     {"slowest", &slowest_},
                                     {"fastest", &fastest_},
                                     {"rise", &rise_},
                                     {"fall", &fall_},
                                     {"sizes", &sizes_},
                                     {"floors", &floors_},
                                     {"reached", &reached_.plain},
                                     {"reached_weighted", &reached_.weighted},
                                     {"expected", &expected_.plain},
                                     {"expected_weighted", &expected_.weighted},
                                     {"deformations", &deformations_},
                                     {"distances", &distances_},
                                     {"starting", &starting_}})
    archive.vector(name, *values);
}

}  // namespace suci
