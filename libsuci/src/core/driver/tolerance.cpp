#include "core/driver/tolerance.hpp"

namespace suci {
namespace {

constexpr double absolute_share = 1e-3;
constexpr double most_deformations = 4;
constexpr double rounding = 1e-14;

}  // namespace

Tolerance::Tolerance(System& system, const Options& options, const State& start,
                     const std::vector<InputSurvey::Peak>& input_peaks)
    : system_(system),
      rtol_(options.rtol.value_or(1e-6)),
      given_atol_(options.atol),
      span_(options.t_end),
      last_force_(Vector::Zero(system.size())),
      values_(system.size()) {
  if (system.is_mechanism()) {
    mechanism_.emplace(system);
  } else {
    assembly_.emplace(system);
  }
  expected_ = expected_motion(start, input_peaks);
  accept(start);
}

// How far the start and the loads move a DOF in a small part of the run. It errs on the low side,
// and matters only until the motion has begun.
double Tolerance::expected_motion(const State& start,
                                  const std::vector<InputSurvey::Peak>& input_peaks) const {
  const double time = 1e-2 * span_;
  const Vector& mass = system_.mass_diagonal();
  const Vector resistance =
      tangent_matrix(system_, {0, 0, 1}, start).diagonal().cwiseAbs() + mass / (time * time);
  double size = 0;
  const auto push = [&](Index dof, double force) {
    if (resistance[dof] > 0 && !system_.is_held(dof))
      size = std::max(size, std::abs(force) / resistance[dof]);
  };
  for (Index dof = 0; dof < system_.dofs(); ++dof) push(dof, mass[dof] * start.a[dof]);
  auto peak = input_peaks.begin();
  for (const Load& load : system_.model().loads) {
    for (SparseVector::InnerIterator entry(load.shape); entry; ++entry)
      push(entry.index(), entry.value() * peak->size);
    size = std::max(size, response_to(load, *peak++, start));
  }
  for (; peak != input_peaks.end(); ++peak) size = std::max(size, 1e-6 * peak->size);
  return size;
}

// The laws count by their secant over the way that the masses alone would go, since they may yield.
double Tolerance::response_to(const Load& load, const InputSurvey::Peak& peak,
                              const State& start) const {
  const auto mass = system_.mass_diagonal().array();
  if (!std::isfinite(peak.rise_time)) return 0;
  Vector way = (mass > 0).select(Vector(load.shape).array() / mass, 0);
  way *= peak.size * peak.rise_time * peak.rise_time;
  system_.clear_held(way.data());
  const Vector shift = way.cwiseProduct(irregular_weights(way.size()));
  Vector force = Vector::Zero(way.size());
  try {
    system_.add_internal_force(start.v.data(), start.u.data(), force.data());
    force = -force;
    system_.add_internal_force(start.v.data(), Vector(start.u + shift).data(), force.data());
  } catch (const std::exception&) {
    return 0;  // The motion itself need not leave the law's range.
  }
  const double ratio = std::abs(shift.dot(force)) / (mass * shift.array().square()).sum();
  return std::fmax(way.lpNorm<Eigen::Infinity>() / (1 + ratio * peak.rise_time * peak.rise_time),
                   0);
}

// The deformation is K^-1 R, with a little mass to hold what is free to move.
void Tolerance::measure_deformation(const State& state) {
  system_.forces().setting().t = state.t;
  const MatrixWeights weights{1 / (span_ * span_), 0, 1};
  if (mechanism_) {
    system_.imbalance(values_of(state), values_);
    mechanism_->assemble(weights, values_of(state), MechanismMatrix::Terms::symmetric,
                         MechanismMatrix::least_penalty);
    if (!mechanism_->factorize()) return;
  } else if (!has_constant_matrix_) {
    assembly_->assemble(weights, state.v.data(), state.u.data(), system_.history());
    if (!solver_.factorize(assembly_->isolate_held())) return;
    has_constant_matrix_ = system_.forces().traits().linear;
  }
  values_.setZero();
  system_.add_internal_force(state.v.data(), state.u.data(), values_.data());
  MeasureSet& measures = system_.measures();
  for (Index row = 0; row < measures.strains(); ++row)
    measures.add_row(measures.entries(), row, std::exchange(values_[system_.dofs() + row], 0),
                     values_.data());
  system_.clear_held(values_.data());
  if (values_.isZero(0)) return;
  // The last force too: across a member that has turned, it shows how far that swings.
  last_force_.swap(values_);
  for (int turn = 0; turn < 2; ++turn, values_ = last_force_) {
    mechanism_ ? mechanism_->solve(values_) : solver_.solve(values_);
    if (values_.allFinite())
      deformation_ = std::max(deformation_, values_.head(system_.dofs()).lpNorm<Eigen::Infinity>());
  }
}

void Tolerance::accept(const State& end) {
  peak_ = std::max(peak_, end.u.head(system_.dofs()).lpNorm<Eigen::Infinity>());
  if (steps_++ < next_measurement_) return;
  // Often at first, while the motion grows, and rarely enough to cost little later on.
  next_measurement_ = steps_ + std::min<std::int64_t>(steps_ / 2, 100);
  if (most_deformations * deformation_ < peak_) measure_deformation(end);
}

const Vector& Tolerance::between(const State& start, const State& end) {
  values_ = start.u.cwiseAbs().cwiseMax(end.u.cwiseAbs());
  const double whole = std::max(peak_, values_.head(system_.dofs()).maxCoeff());
  // Forces at the level of rounding are no deformation.
  const double cap =
      deformation_ > 100 * rounding * whole ? most_deformations * deformation_ : HUGE_VAL;
  const double scale = std::max(std::min(whole, cap), expected_);
  atol_ = given_atol_.value_or(std::max(rtol_ * absolute_share * scale, 1e-300));
  values_ = atol_ + (rtol_ * values_.array().min(cap)).max(rounding * values_.array());
  values_.tail(system_.measures().size()).setConstant(HUGE_VAL);
  return values_;
}

void Tolerance::archive(const Archive& archive) {
  archive.number("expected", expected_);
  archive.number("peak", peak_);
  archive.number("deformation", deformation_);
  archive.vector("last_force", last_force_);
  archive.number("steps", steps_);
  archive.number("next_measurement", next_measurement_);
}

}  // namespace suci
