#pragma once

#include <unordered_map>

#include "suci/compiler/signals.hpp"

namespace suci::compiler {

/// A function of all of a model's DOFs as one graph, which is taken apart into batches of like
/// terms. Inputs 2k and 2k + 1 are u and v of DOF k, and the time follows. A truth is a node that
/// is 1 or 0.
class WholeFunction {
 public:
  explicit WholeFunction(int dofs) : dofs_(dofs) {}

  Graph& graph() { return graph_; }
  int constant(double value);
  /// A number that `set` may change.
  int argument(double value);
  void set(int argument, double value) {
    parameters_[graph_.nodes()[argument].operands[0]] = value;
  }
  int choose(int truth, int if_true, int if_false);
  std::vector<int> interpolate(std::vector<int> x, Curve curve);
  /// The truth of whether a function has left its domain on the way to this node. It compares the
  /// operands, so a run can locate where that happens.
  int is_nan(int node);

  /// By the standard library, node by node. Each result is spoilt by up to the share `noise`.
  std::vector<double> evaluate(const std::vector<int>& nodes, const double* u, const double* v,
                               double t, double noise = 0) const;
  /// Adds R = -f to a model: its linear terms to K and C, and the rest as forces.
  void add_forces(const std::vector<int>& f, Model& model, bool with_landmarks) const;
  /// Adds M(t, u) a, from the momenta M v. The terms with a constant factor go to the model's M.
  void add_mass(const std::vector<int>& momenta, double t_end, Model& model) const;
  void add_constraints(const std::vector<int>& g, bool of_velocities, const std::string& name,
                       double t_end, Model& model) const;
  StateFunction value(int node) const;
  /// For a function of the time alone.
  ImposedMotion motion(int u, double t_end, bool with_landmarks) const;

 private:
  struct Term;
  class Splitter;
  class Extractor;
  using AddElement = std::function<void(Law law, const std::vector<int>& dofs)>;

  void split_into_elements(const std::vector<Term>& all, const AddElement& add) const;

  int dofs_;
  Graph graph_;
  std::vector<double> parameters_;
  std::unordered_map<double, int> constants_;
  Curves curves_;
  std::vector<int> is_nan_;  // For each of the first nodes, a count of the domains that were left.
};

}  // namespace suci::compiler
