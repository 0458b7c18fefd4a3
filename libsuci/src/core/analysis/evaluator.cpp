#include "suci/internal/evaluator.hpp"

#include "core/analysis/highest_frequency.hpp"
#include "core/analysis/stable_step.hpp"
#include "core/model/assembly.hpp"

namespace suci {

Evaluator::Evaluator(Model model, double t_end, const std::string& host)
    : system_((refuse_mechanism(model, host), std::make_unique<System>(std::move(model), t_end))),
      context_(std::make_unique<Context>(*system_)),
      assembly_(std::make_unique<Assembly>(*system_, context_->setting())) {}
Evaluator::~Evaluator() = default;

const Model& Evaluator::model() const { return system_->model(); }
State Evaluator::given_state() const { return system_->given_state(); }
bool Evaluator::is_linear() const { return system_->forces().traits().linear; }
bool Evaluator::has_whole_matrix() const { return model().damping_factor.cols() == 0; }
bool Evaluator::has_lumped_mass() const { return system_->has_lumped_mass(); }
const std::vector<Index>& Evaluator::prescribed_dofs() const { return system_->prescribed(); }
std::vector<Index> Evaluator::massless_dofs() const { return system_->massless().dependent; }
double Evaluator::highest_frequency() {
  return std::sqrt(largest_eigenvalue(*system_, first_tangent_matrix(*system_, {0, 0, 1})));
}
const SparseMatrix& Evaluator::pattern() const { return assembly_->matrix(); }
void Evaluator::commit(const double* u, const double* v) {
  context_->commit(*system_, force_time_, {u, v, nullptr});
}

std::optional<double> Evaluator::explicit_step() {
  if (!explicit_obstacle(*system_).empty()) return {};
  return safe_share_of_stable_step * stable_step(*system_, context_->laws, given_state());
}

LawSetting Evaluator::setting() const { return context_->laws.at(force_time_); }

void Evaluator::net_force(double t, const double* u, const double* v, double* f) {
  context_->inputs.enter_instant(force_time_ = t);
  VectorView force(f, size());
  force.setZero();
  system_->add_internal_force(setting(), v, u, f);
  force = -force;
  context_->inputs.add_loads(1, f);
}

const SparseMatrix& Evaluator::matrix(const MatrixWeights& weights, const double* u,
                                      const double* v) {
  return assembly_->assemble(setting(), weights, v, u);
}

}  // namespace suci
