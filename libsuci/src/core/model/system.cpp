#include "core/model/system.hpp"

#include <algorithm>
#include <utility>

#include "core/model/validate.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/threads.hpp"

namespace suci {
namespace {

SparseMatrix transpose_unless_equal(const SparseMatrix& matrix) {
  bool equal = true;
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    equal = equal && (i == j || value == matrix.coeff(j, i));
  });
  return equal ? SparseMatrix() : SparseMatrix(matrix.transpose());
}

// y += rows' * x, with four partial sums a row so that the additions overlap.
// It takes the rows that start among the entries from `from` up to `to`.
void add_rows(const SparseMatrix& rows, Index from, Index to, const double* x, double* y) {
  const int* starts = rows.outerIndexPtr();
  const int* columns = rows.innerIndexPtr();
  const double* values = rows.valuePtr();
  // Only rows with entries: one spring in a long chain must not cost a pass over every DOF.
  const int* end = starts + rows.cols() + 1;
  const int* first = std::upper_bound(starts, end, *std::lower_bound(starts, end, from)) - 1;
  for (Index row = first - starts; starts[row] < to; ++row) {
    std::array<double, 4> sums{};
    int k = starts[row];
    for (; k + 4 <= starts[row + 1]; k += 4) {
      for (int lane = 0; lane < 4; ++lane) sums[lane] += values[k + lane] * x[columns[k + lane]];
    }
    for (; k < starts[row + 1]; ++k) sums[0] += values[k] * x[columns[k]];
    y[row] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

// result = diagonal * a - amplitude * shape, in one pass.
SUCI_VECTORIZED void inertia_less_load(std::size_t size, const double* diagonal, const double* a,
                                       double amplitude, const double* shape, double* result) {
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) result[i] = diagonal[i] * a[i] - amplitude * shape[i];
}

}  // namespace

Model System::prepared(Model model) {
  validate(model);
  if (model.mechanism) add_slots(model);
  for (SparseMatrix* matrix : {&model.mass, &model.damping, &model.stiffness}) {
    matrix->prune([](Index /*row*/, Index /*column*/, double value) { return value != 0; });
  }
  return model;
}

System::System(Model model, double t_end)
    : dofs_(model.dofs()),
      model_(prepared(std::move(model))),
      size_(model_.dofs()),
      t_end_(t_end),
      threads_(source_traits(model_).threads),
      forces_(model_, dofs_),
      measures_(model_.mechanism),
      history_(forces_.initial_history()),
      scratch_(size_),
      mass_diagonal_(model_.mass.diagonal()),
      lumped_(bandwidth(model_.mass) == 0),
      mass_rows_(transpose_unless_equal(model_.mass)),
      damping_rows_(transpose_unless_equal(model_.damping)),
      stiffness_rows_(transpose_unless_equal(model_.stiffness)),
      is_held_(size_) {
  if (model_.source) model_.source->begin_run();
  for (const Index dof : model_.fixed) is_held_[dof] = true;
  for (const ImposedMotion& motion : model_.imposed) is_held_[motion.dof] = true;
  for (Index dof = 0; dof < size_; ++dof) {
    if (is_held_[dof]) held_.push_back(dof);
  }
  if (is_mechanism()) {
    add_typical_inertia();
  } else if (!lumped_ || !(mass_diagonal_.array() > 0).all())
    massless_ = null_space(model_.mass, free_dofs());
  activate_signals();
}

void System::activate_signals() {
  breakpoints_ = model_.breakpoints;
  kinks_ = is_mechanism() ? model_.mechanism->kinks : std::vector<double>();
  motions_.clear();
  loads_.clear();
  const auto activate = [&](const Signal& signal) {
    breakpoints_.insert(breakpoints_.end(), signal.breakpoints.begin(), signal.breakpoints.end());
    kinks_.insert(kinks_.end(), signal.kinks.begin(), signal.kinks.end());
    return PiecewiseSignal(signal, model_.breakpoints, t_end_);
  };
  for (const ImposedMotion& motion : model_.imposed) {
    motions_.push_back({{activate(motion.u), activate(motion.v), activate(motion.a)}});
  }
  for (const Load& load : model_.loads) {
    ActiveLoad active{activate(load.signal), {}};
    if (4 * load.shape.nonZeros() > size_) active.full_shape = load.shape;
    active.on_massless_dofs =
        has_massless_dofs() && SparseVector(massless_.basis.transpose() * load.shape).norm() > 0;
    loads_.push_back(std::move(active));
  }
  std::sort(breakpoints_.begin(), breakpoints_.end());
  std::sort(kinks_.begin(), kinks_.end());
}

std::vector<Index> System::free_dofs() const {
  std::vector<Index> dofs;
  for (Index dof = 0; dof < dofs_; ++dof) {
    if (!is_held_[dof]) dofs.push_back(dof);
  }
  return dofs;
}

bool System::revise() {
  if (!model_.source || !model_.source->revise(model_, history_)) return false;
  forces_ = ForceSet(model_, dofs_);
  measures_ = MeasureSet(model_.mechanism);
  activate_signals();
  return true;
}

std::vector<Index> System::dofs_with_mass() const {
  return has_massless_dofs() ? massless_.independent : free_dofs();
}

void System::remove_stiffness(SparseMatrix part, const std::vector<Index>& strains) {
  if (part.size() == 0 && strains.empty()) return;
  part.conservativeResize(size_, size_);
  model_.stiffness -= part;
  for (const Index strain : strains) model_.stiffness.coeffRef(dofs_ + strain, dofs_ + strain) = 0;
  model_.stiffness.makeCompressed();
  stiffness_rows_ = transpose_unless_equal(model_.stiffness);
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

void System::enter_step(double from, double to) {
  step_start_ = from;
  step_length_ = to - from;
  piece_time_ = (from + to) / 2;
  forces_.enter_step(from);
  for_each_signal([=](PiecewiseSignal& signal) { signal.enter_step(from, to); });
}

void System::fit_stages(const StageFit& fit) {
  for_each_signal([&](PiecewiseSignal& signal) { signal.fit_stages(fit); });
}

bool System::step_starts_with_jump() {
  if (is_mechanism()) {
    const std::vector<double>& kinks = model_.mechanism->kinks;
    const double slack = 2 * time_tolerance(step_start_, step_length_);
    const auto next = std::lower_bound(kinks.begin(), kinks.end(), step_start_ - slack);
    if (step_start_ > 0 && next != kinks.end() && *next <= step_start_ + slack) return true;
  }
  for (ActiveLoad& load : loads_) {
    // Without mass, a kink in the load is a jump in the velocity.
    if (load.on_massless_dofs ? load.signal.starts_piece() : load.signal.jumps()) return true;
  }
  for (ActiveMotion& motion : motions_) {
    for (PiecewiseSignal& signal : motion.signals) {
      if (signal.jumps()) return true;
    }
  }
  return false;
}

void System::set_time(double t, int stage) {
  forces_.setting().t = time_ = t;
  for (ActiveLoad& load : loads_) load.amplitude = load.signal.at_stage(stage, t);
  for (ActiveMotion& motion : motions_) {
    for (int k = 0; k < 3; ++k) motion.values[k] = motion.signals[k].at_stage(stage, t);
  }
}

void System::set_time_before_start() {
  set_time(0);
  if (std::binary_search(breakpoints_.begin(), breakpoints_.end(), 0.0)) return;
  for (ActiveLoad& load : loads_) load.amplitude = load.signal.signal().value(0);
  for (ActiveMotion& motion : motions_) motion.values[0] = motion.signals[0].signal().value(0);
}

void System::enter_instant(double t) {
  enter_step(t, t);
  set_time(t);
}

void System::commit(const double* v, const double* u, bool only_switching) {
  forces_.next_history(v, u, history_, next_history_, only_switching);
  history_.swap(next_history_);
}

void System::impose(const Motion& motion) const {
  for (const Index dof : model_.fixed) {
    motion.u[dof] = model_.u0[dof];
    motion.v[dof] = motion.a[dof] = 0;
  }
  for (std::size_t i = 0; i < motions_.size(); ++i) {
    const Index dof = model_.imposed[i].dof;
    motion.u[dof] = motions_[i].values[0];
    motion.v[dof] = motions_[i].values[1];
    motion.a[dof] = motions_[i].values[2];
  }
}

inline void System::add_product(const SparseMatrix& matrix, const SparseMatrix& transpose,
                                const double* x, double* y) const {
  if (matrix.data().size() == 0) return;
  constexpr Index least_entries_per_thread = 100'000;
  const Index entries = matrix.nonZeros();
  const auto threads =
      static_cast<int>(std::clamp<Index>(entries / least_entries_per_thread, 1, threads_));
  run_on_threads(threads, [&](int thread) {
    add_rows(transpose.rows() > 0 ? transpose : matrix, entries * thread / threads,
             entries * (thread + 1) / threads, x, y);
  });
}

void System::linear_imbalance(const ConstMotion& motion, Vector& r, bool inertia) {
  std::size_t load = 0;
  if (!lumped_) {
    r.setZero();
    if (inertia || !motions_.empty()) add_product(model_.mass, mass_rows_, motion.a, r.data());
  } else if (const FullLoad full = first_full_load(); full.shape != nullptr) {
    inertia_less_load(size_, mass_diagonal_.data(), motion.a, full.amplitude, full.shape, r.data());
    load = 1;
  } else {
    r = mass_diagonal_.cwiseProduct(ConstVectorView(motion.a, size_));
  }
  for (; load < loads_.size(); ++load) add_load(load, -loads_[load].amplitude, r.data());
  add_damping(motion.v, r.data());
  add_product(model_.stiffness, stiffness_rows_, motion.u, r.data());
}

void System::imbalance(const ConstMotion& motion, Vector& r) {
  linear_imbalance(motion, r, true);
  forces_.add_force(motion.v, motion.u, history_, r.data());
  if (is_mechanism()) add_mechanism(motion, r);
}

void System::residual(const ConstMotion& motion, Vector& r) {
  imbalance(motion, r);
  clear_held(r.data());
}

void System::clear_held(double* values) const {
  for (const Index dof : held_) values[dof] = 0;
}

bool System::is_damped() const {
  return forces_.traits().uses_velocity || model_.damping.nonZeros() > 0 ||
         model_.damping_factor.cols() > 0;
}

void System::add_damping(const double* v, double* r) const {
  add_product(model_.damping, damping_rows_, v, r);
  for (const auto& column : model_.damping_factor.colwise())
    VectorView(r, dofs_) += column.dot(ConstVectorView(v, dofs_)) * column;
}

void System::add_internal_force(const double* v, const double* u, double* r) {
  add_damping(v, r);
  add_product(model_.stiffness, stiffness_rows_, u, r);
  forces_.add_force(v, u, history_, r);
}

void System::add_load(std::size_t load, double amplitude, double* f) const {
  if (loads_[load].adds_in_full(amplitude)) {
    VectorView(f, size_) += amplitude * loads_[load].full_shape;
    return;
  }
  for (SparseVector::InnerIterator entry(model_.loads[load].shape); entry; ++entry) {
    f[entry.index()] += amplitude * entry.value();
  }
}

System::FullLoad System::first_full_load() const {
  if (loads_.empty() || !loads_[0].adds_in_full(loads_[0].amplitude)) return {};
  return {loads_[0].amplitude, loads_[0].full_shape.data()};
}

void System::add_loads(double scale, double* f, std::size_t first) const {
  for (std::size_t i = first; i < loads_.size(); ++i) add_load(i, scale * loads_[i].amplitude, f);
}

Vector System::load_derivative(int order) {
  Vector result = Vector::Zero(size_);
  for (std::size_t i = 0; i < loads_.size(); ++i) {
    add_load(i, loads_[i].signal.fitted(time_, order), result.data());
  }
  return result;
}

}  // namespace suci
