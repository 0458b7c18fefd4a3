#pragma once

#include "core/statics/mixed_form.hpp"
#include "suci/internal/linearization.hpp"

namespace suci {

/// M x'' + C x' + K x = 0 about a state, in the unknowns of the mixed form.
class SmallMotions {
 public:
  SmallMotions(const Model& model, OperatingPoint& point, const LeftOut& left_out = {});
  SmallMotions(const SmallMotions&) = delete;
  SmallMotions& operator=(const SmallMotions&) = delete;

  /// The derivatives by v: of all forces, or of the kinetic energies alone.
  SparseMatrix damping(bool only_gyroscopic);
  /// Holds the internal variables of laws, which are massless DOFs with an equation of their own,
  /// after taking their response into `material`. Returns the matrix that gives them from the
  /// others.
  SparseMatrix condense_internal_variables();
  /// Column j is the change of `function` with u[j], or v[j], for each j that is marked.
  SparseMatrix differences(const std::vector<bool>& marked, Vector State::*member,
                           const std::function<Vector(const State&)>& function);
  /// The stiffness of a shape that cannot be told from none.
  double stiffness_noise(const Vector& shape) const;

  System system;
  Context context;
  State state;
  MixedForm form;
  SparseMatrix mass;
  SparseMatrix material;  ///< Of the springs, the elements and the strains' laws.
  SparseMatrix
      geometric;  ///< Of the forces along the measures, the follower loads and the inertia.

 private:
  SparseMatrix slopes_of_laws(const ForceSet::Choice& choice,
                              std::vector<Diagnostic>& notices) const;
  SparseMatrix slopes_of_inertia(const MatrixWeights& weights);
  SparseMatrix slopes_of_rolling();
};

}  // namespace suci
