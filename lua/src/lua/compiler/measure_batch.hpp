#pragma once

#include "lua/compiler/element_arrays.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci::lua {

/// Constraints or strains of one shape, whose law's "forces" are the measures, with their exact
/// derivatives.
class MeasureBatch final : public MeasureGroup, private ElementArrays {
 public:
  explicit MeasureBatch(Law law);

  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                   Index first_row);
  /// Call once, after the last element.
  void finish();

  void visit_pattern(const std::function<void(Index, Index)>& visit) const override;
  void measure(const Instant& at, double* values, double* rates) override;
  void differentiate(const Instant& at, double* accelerations, const int* row_starts,
                     double* entries) override;
  void add_curvature(const Instant& at, const double* weights, double scale,
                     MatrixSink& sink) override;

 private:
  int rows_;
  std::vector<int> first_rows_;
  std::vector<std::vector<int>> row_dofs_;  // The local DOFs on which each row depends.
  std::vector<std::pair<int, int>> curvature_places_;
  std::vector<double> weights_;
  Kernel values_;     // g, then its rate.
  Kernel jacobian_;   // G a + gamma, then G row by row.
  Kernel curvature_;  // The lower triangle.
};

/// Kinetic energies of one shape.
class InertiaBatch final : public InertiaGroup, private ElementArrays {
 public:
  explicit InertiaBatch(Law law) : ElementArrays(std::move(law)) {}

  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters) {
    append(dofs, parameters);
  }
  void finish();

  void add_inertia(const Instant& at, double* r) override;
  void add_tangents(const Instant& at, const MatrixWeights& weights, MatrixSink& sink) override;
  Energy energy(const Instant& at) override;

 private:
  struct Tangent {
    Kernel kernel;
    std::vector<std::pair<int, int>> places;
  };

  Kernel inertia_;
  Kernel energy_;
  std::array<Tangent, 3> tangents_;  // By a, v and u.
};

/// The times at which a comparison of the time alone changes in a measure or a kinetic energy.
std::vector<double> kinks_in_time(Law law, double t_end);

}  // namespace suci::lua
