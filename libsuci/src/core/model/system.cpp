#include "core/model/system.hpp"

#include <algorithm>
#include <utility>

#include "core/model/context.hpp"
#include "core/model/validate.hpp"
#include "core/scheme/kernels.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/moved_model.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// result = diagonal * a - amplitude * shape, in one pass.
SUCI_VECTORIZED void inertia_less_load(std::size_t size, const double* diagonal, const double* a,
                                       double amplitude, const double* shape, double* result) {
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) result[i] = diagonal[i] * a[i] - amplitude * shape[i];
}

}  // namespace

Model System::prepared(Model& model) {
  validate(model);
  if (model.mechanism) add_slots(model);
  for (SparseMatrix* matrix : {&model.mass, &model.damping, &model.stiffness}) {
    matrix->prune([](Index /*row*/, Index /*column*/, double value) { return value != 0; });
  }
  return moved(model);
}

System::System(Model model, double t_end)
    : dofs_(model.dofs()),
      model_(prepared(model)),
      size_(model_.dofs()),
      t_end_(t_end),
      threads_(source_traits(model_).threads),
      forces_(model_, dofs_),
      mass_diagonal_(model_.mass.diagonal()),
      lumped_(bandwidth(model_.mass) == 0),
      by_mass_(model_.mass, threads_),
      by_damping_(model_.damping, threads_),
      by_stiffness_(model_.stiffness, threads_),
      is_prescribed_(size_) {
  if (model_.source) model_.source->begin_run();
  for (const Index dof : model_.fixed) is_prescribed_[dof] = true;
  for (const ImposedMotion& motion : model_.imposed) is_prescribed_[motion.dof] = true;
  for (Index dof = 0; dof < size_; ++dof) {
    if (is_prescribed_[dof]) prescribed_.push_back(dof);
  }
  if (is_mechanism()) {
    measures_ = MeasureSet(model_.mechanism, is_prescribed_);
    add_typical_inertia();
  } else if (!lumped_ || !(mass_diagonal_.array() > 0).all())
    massless_ = null_space(model_.mass, free_dofs());
  collect_stops();
}

void System::collect_stops() {
  breakpoints_ = model_.breakpoints;
  kinks_ = is_mechanism() ? model_.mechanism->kinks : std::vector<double>();
  const auto collect = [&](const Signal& signal) {
    breakpoints_.insert(breakpoints_.end(), signal.breakpoints.begin(), signal.breakpoints.end());
    kinks_.insert(kinks_.end(), signal.kinks.begin(), signal.kinks.end());
  };
  for (const ImposedMotion& motion : model_.imposed) {
    for (const Signal* signal : {&motion.u, &motion.v, &motion.a}) collect(*signal);
  }
  for (const Load& load : model_.loads) collect(load.signal);
  std::sort(breakpoints_.begin(), breakpoints_.end());
  std::sort(kinks_.begin(), kinks_.end());
}

std::vector<Index> System::free_dofs() const {
  std::vector<Index> dofs;
  for (Index dof = 0; dof < dofs_; ++dof) {
    if (!is_prescribed_[dof]) dofs.push_back(dof);
  }
  return dofs;
}

bool System::revise(Context& context) {
  if (!model_.source || !model_.source->revise(model_, context.laws.history)) return false;
  forces_ = ForceSet(model_, dofs_);
  measures_ = MeasureSet(model_.mechanism, is_prescribed_);
  collect_stops();
  context.renew(*this);
  return true;
}

std::vector<Index> System::dofs_with_mass() const {
  return has_massless_dofs() ? massless_.independent : free_dofs();
}

State System::given_state() const { return {0, model_.u0, model_.v0, Vector::Zero(size_)}; }

double System::next_stop(double t) const {
  const auto next = std::upper_bound(breakpoints_.begin(), breakpoints_.end(), t);
  return next == breakpoints_.end() ? t_end_ : std::min(*next, t_end_);
}

double System::next_kink(double t) const {
  const auto next = std::upper_bound(kinks_.begin(), kinks_.end(), t);
  return next == kinks_.end() ? HUGE_VAL : *next;
}

void System::linear_imbalance(const Inputs& inputs, const ConstMotion& motion, Vector& r,
                              bool inertia) const {
  std::size_t loads_added = 0;
  if (!lumped_) {
    r.setZero();
    if (inertia || !model_.imposed.empty()) by_mass_.add(model_.mass, motion.a, r.data());
  } else if (const Inputs::FullLoad full = inputs.first_full_load(); full.shape != nullptr) {
    inertia_less_load(size_, mass_diagonal_.data(), motion.a, full.amplitude, full.shape, r.data());
    loads_added = 1;
  } else {
    multiply_entries(size_, mass_diagonal_.data(), motion.a, r.data());
  }
  inputs.add_loads(-1, r.data(), loads_added);
  add_damping(motion.v, r.data());
  add_stiffness(motion.u, r.data());
}

void System::imbalance(Context& context, const ConstMotion& motion, Vector& r) const {
  linear_imbalance(context.inputs, motion, r, true);
  forces_.add_force(context.setting(), motion.v, motion.u, r.data());
  if (is_mechanism()) add_mechanism(context.instant(motion), context.measured, r);
}

void System::residual(Context& context, const ConstMotion& motion, Vector& r) const {
  imbalance(context, motion, r);
  clear_prescribed(r.data());
}

void System::clear_prescribed(double* values) const {
  for (const Index dof : prescribed_) values[dof] = 0;
}

bool System::is_damped() const {
  return forces_.traits().uses_velocity || model_.damping.nonZeros() > 0 ||
         model_.damping_factor.cols() > 0;
}

void System::add_damping(const double* v, double* r) const {
  by_damping_.add(model_.damping, v, r);
  for (const auto& column : model_.damping_factor.colwise())
    VectorView(r, dofs_) += column.dot(ConstVectorView(v, dofs_)) * column;
}

void System::add_stiffness(const double* u, double* r) const {
  by_stiffness_.add(model_.stiffness, u, r);
}

void System::add_internal_force(const LawSetting& setting, const double* v, const double* u,
                                double* r) const {
  add_damping(v, r);
  add_stiffness(u, r);
  forces_.add_force(setting, v, u, r);
}

}  // namespace suci
