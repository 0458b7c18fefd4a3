#include <utility>

#include "arkode/first_order_form.hpp"
#include "arkode/matrix_writer.hpp"
#include "core/start/consistency.hpp"
#include "suci/internal/sundials_model.hpp"

namespace suci::arkode {
namespace {

constexpr const char* other_way = "; SUCIRunCreate takes any model";
// A step misses the trapezoidal rule by (omega dt)^2 / 12 of its travel. This share is omega dt
// > 1.
constexpr double unresolved_share = 0.1;
constexpr double noticeable_share = 1e-3;  // Of the whole motion.
constexpr double looks_for_jumps = 1000;   // Up to the final time, as in a run.

Model without_events(Model model) {
  if (!model.events.empty())
    throw InputError(
        text("these callbacks cannot carry the event '", model.events[0].name, "'", other_way));
  return model;
}

}  // namespace

HostModel::HostModel(Model model, double t_end, double dt, bool static_start)
    : Evaluator(without_events(std::move(model)), t_end, "SUCIModelCreate, unlike SUCIRunCreate,"),
      dt_(dt),
      start_(consistent_start(*system_, *context_, dt,
                              static_start ? Start::from_equilibrium : Start::as_given)),
      form_(std::make_unique<FirstOrderForm>(*system_, *context_, false)),
      probe_(start_),
      last_(start_),
      before_(start_),
      other_history_(context_->laws.history),
      sides_(context_->laws.sides) {
  system_->forces().find_sides(other_history_, start_, sides_);
  last_sides_ = sides_;
}

HostModel::~HostModel() = default;

bool HostModel::has_functions_of_time() const {
  const auto is_function = [](const Load& load) { return !load.signal.piecewise_linear; };
  return !model().imposed.empty() ||
         std::any_of(model().loads.begin(), model().loads.end(), is_function);
}

void HostModel::take_over(const HostModel& earlier) {
  context_->laws.history = earlier.context_->laws.history;
  other_history_ = earlier.other_history_;
  holds_earlier_ = earlier.holds_earlier_;
  last_ = earlier.last_;
  before_ = earlier.before_;
  last_sides_ = earlier.last_sides_;
  reach_ = earlier.reach_;
}

double HostModel::begin_piece(double t) {
  Inputs& inputs = context_->inputs;
  const double after = t + time_tolerance(t, dt_);
  double end = std::min(system_->next_stop(after), system_->next_kink(after));
  const double look = system_->t_end() / looks_for_jumps;
  for (int k = 0;
       std::isfinite(look) && t + k * look < std::min(end, inputs.next_found_jump(after)); ++k) {
    const double from = t + k * look;
    inputs.enter_step(from, std::min(from + look, end));
    while (inputs.find_jump(from, std::min(from + look, end))) continue;
  }
  end = std::min(end, inputs.next_found_jump(after));
  inputs.enter_step(t, std::min(t + dt_, end));
  if (const auto dof = t > 0 ? inputs.jolted_support() : std::nullopt)
    throw InputError(text("these callbacks cannot carry the kink or jump in the motion of DOF ",
                          *dof + 1, " at t = ", t, other_way));
  if (std::isfinite(end)) inputs.enter_step(std::max(t, end - dt_), end);
  on_piece_ = true;
  return end;
}

void HostModel::set_time(double t) {
  on_piece_ ? context_->inputs.set_time(t) : context_->inputs.enter_instant(t);
}

void HostModel::choose_history(double t) {
  force_time_ = t;
  const bool is_earlier = t < last_.t - time_tolerance(t, 0);
  if (std::exchange(holds_earlier_, is_earlier) != is_earlier)
    context_->laws.history.swap(other_history_);
}

void HostModel::move_probe(double t, const double* u, const double* v) {
  probe_.t = t;
  probe_.u = ConstVectorView(u, size());
  probe_.v = ConstVectorView(v, size());
}

void HostModel::note_sides(const State& state) {
  system_->forces().find_sides(context_->laws.history, state, sides_);
  has_switched_ = has_switched_ || sides_ != last_sides_;
}

void HostModel::force(double t, const double* u, const double* v, double* r) {
  choose_history(t);
  std::fill_n(r, size(), 0);
  system_->add_internal_force(setting(), v, u, r);
  system_->clear_prescribed(r);
  if (has_switched_ || sides_.size() == 0) return;
  move_probe(t, u, v);
  note_sides(probe_);
}

void HostModel::load(double t, double* f) {
  set_time(t);
  std::fill_n(f, size(), 0);
  context_->inputs.add_loads(1, f);
  context_->inputs.impose(motion_of(probe_));
  for (const Index dof : system_->prescribed()) f[dof] = probe_.a[dof];
}

void HostModel::mass_times(const double* x, double* y) const {
  VectorView(y, size()).noalias() = system_->model().mass * ConstVectorView(x, size());
  for (const Index dof : system_->prescribed()) y[dof] = x[dof];
}

void HostModel::jacobian(double t, const double* u, const double* v, double cv, double cu,
                         SUNMatrix matrix) {
  MatrixWriter writer(matrix, size());
  choose_history(t);
  const SparseMatrix& sum = assembly_->assemble(setting(), {1, cv, cu}, v, u);
  for (Index column = 0; column < size(); ++column) {
    for (SparseMatrix::InnerIterator entry(sum, column); entry; ++entry) {
      writer.put(entry.row(), system_->is_prescribed(entry.row()) ? (entry.row() == column ? 1 : 0)
                                                                  : entry.value());
    }
    writer.end_column();
  }
}

void HostModel::commit_probe() {
  choose_history(probe_.t);
  if (!holds_earlier_) {
    if (!doubt_.empty()) throw InputError(doubt_);
    std::swap(before_, last_);
    reach_ = std::max(reach_, (before_.u - start_.u).lpNorm<Eigen::Infinity>());
  }
  last_ = probe_;
  holds_earlier_ = false;
  other_history_ = context_->laws.history;
  commit(last_.u.data(), last_.v.data());
  doubt_.clear();
  if (sides_.size() == 0) return;
  const double dt = last_.t - before_.t;
  const double defect =
      (last_.u - before_.u - dt / 2 * (last_.v + before_.v)).lpNorm<Eigen::Infinity>();
  const double travel =
      dt * std::max(last_.v.lpNorm<Eigen::Infinity>(), before_.v.lpNorm<Eigen::Infinity>());
  if (std::exchange(has_switched_, false) && defect > unresolved_share * travel && reach_ > 0 &&
      defect > noticeable_share * reach_) {
    doubt_ = text("these callbacks cannot locate the contact or other switch at t = ", before_.t,
                  ", which is too sharp for a step of ", dt, other_way);
  }
  system_->forces().find_sides(context_->laws.history, last_, last_sides_);
}

void HostModel::end_step(double t, const double* u, const double* v) {
  move_probe(t, u, v);
  commit_probe();
  if (!doubt_.empty()) throw InputError(doubt_);
}

void HostModel::end_step(double t, const double* y) {
  probe_.t = t;
  separate(y, size(), probe_);
  set_time(t);
  context_->inputs.impose(motion_of(probe_));
  commit_probe();
}

void HostModel::first_y(double* y) const { interleave(start_, size(), y); }

void HostModel::right_side(double t, const double* y, double* f) {
  choose_history(t);
  set_time(t);
  form_->right_side(y, f);
  if (!has_switched_ && sides_.size() > 0) note_sides(form_->state());
}

void HostModel::right_side_jacobian(double t, const double* y, SUNMatrix matrix) {
  choose_history(t);
  set_time(t);
  form_->jacobian(y, matrix);
}

void HostModel::right_side_mass(SUNMatrix matrix) const { form_->mass(matrix); }

}  // namespace suci::arkode
