#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "suci/model.hpp"
#include "suci/state.hpp"

namespace suci {

class Assembly;
class System;
struct Context;
struct LawSetting;

/// The weights of M, dR/dv and dR/du in a matrix.
struct MatrixWeights {
  double mass = 0;
  double damping = 0;
  double stiffness = 0;
};

/// A model's forces and matrices, for code that inspects it or integrates it by other means.
class Evaluator {
 public:
  /// Loads are not evaluated after t_end. A mechanism is refused, in the name of `host`.
  Evaluator(Model model, double t_end, const std::string& host = "this interface");
  ~Evaluator();

  const Model& model() const;
  Index size() const { return model().dofs(); }
  /// The state at t = 0, as given, with a = 0.
  State given_state() const;
  bool is_linear() const;
  /// False if `matrix` leaves out modal damping, so that even a linear model needs iterations.
  bool has_whole_matrix() const;
  bool has_lumped_mass() const;
  /// The fixed and imposed DOFs.
  const std::vector<Index>& prescribed_dofs() const;
  std::vector<Index> massless_dofs() const;
  double highest_frequency();
  /// The step that central differences would take at the start, if they can take the model.
  std::optional<double> explicit_step();

  /// f = F(t) - R(v, u).
  void net_force(double t, const double* u, const double* v, double* f);
  /// Valid until the next call. Its pattern can only grow.
  const SparseMatrix& matrix(const MatrixWeights& weights, const double* u, const double* v);
  const SparseMatrix& pattern() const;
  /// Makes the history that of an accepted step that ends at this state.
  void commit(const double* u, const double* v);

 protected:
  LawSetting setting() const;

  std::unique_ptr<System> system_;
  std::unique_ptr<Context> context_;
  std::unique_ptr<Assembly> assembly_;
  double force_time_ = 0;
};

}  // namespace suci
