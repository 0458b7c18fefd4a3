#pragma once

#include "core/analysis/small_motions.hpp"

namespace suci {

/// Finds the lowest eigenvalues of K x = omega^2 M x from the largest of (K + sigma M)^-1 M. That
/// keeps a mode's digits only if sigma lies within a few decades of it. So the search climbs: it
/// takes the modes that one sigma gives well, removes them from the operator, and fits sigma to the
/// next.
class ModeSearch {
 public:
  struct Mode {
    double square;  ///< Of the frequency. It is 0 if it cannot be told from that.
    Vector shape;   ///< Of unit modal mass, with the strains.
  };

  /// The model has `available` modes.
  ModeSearch(SmallMotions& small, Index available);

  std::vector<Mode> lowest(int count);
  /// Removes up to `most` motions that nothing resists. Returns about the size of the next
  /// eigenvalue, or 0 if there is none.
  double fit_shift(Index most);
  Index found() const { return static_cast<Index>(found_.size()); }

 private:
  /// (K + sigma M)^-1 times a force, without the modes that have been found.
  Vector respond(const Vector& force);
  void shift_to(double sigma);
  void remove_found(Vector& shape) const;
  Mode mode_of(const Vector& guess);
  bool is_zero(const Mode& mode) const;
  void keep(Mode mode);
  /// Those with the largest responses, by falling response.
  std::vector<Vector> dominant_shapes(Index count);
  void require_definite() const;

  SmallMotions& small_;
  MixedForm& form_;
  Index available_;
  SparseMatrix stiffness_;
  double sigma_ = 0;
  double entry_rounding_;  // Of a matrix that was written with few digits.
  double rigid_noise_ = 0;
  std::vector<Mode> found_;
  std::vector<Vector> momenta_;  // M times their shapes.
};

}  // namespace suci
