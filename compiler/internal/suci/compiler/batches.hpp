#pragma once

#include "suci/compiler/law.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/mechanism.hpp"

// All the elements whose laws have one shape, evaluated block by block. Each element brings its
// DOFs and the parameters of its own recording.
namespace suci::compiler {

class Batch {
 public:
  virtual ~Batch() = default;
  /// Those that an element's parameters refer to.
  virtual void keep(const Curves& curves) = 0;
  /// What the kernels give for one element: its law's outputs. It serves the check against the
  /// user's function. `history` is the whole batch's.
  virtual std::vector<double> outputs_of(Index element, const State& at, const double* history) = 0;
};

class ForceBatch : public Batch, public SwitchingForce {
 public:
  virtual void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                           const std::vector<double>& initial_states) = 0;
  /// Call once, after the last element.
  virtual void finish(bool with_landmarks) = 0;
};

/// Constraints or strains, whose law's "forces" are the measures.
class MeasureBatch : public Batch, public MeasureGroup {
 public:
  virtual void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                           Index first_row) = 0;
  virtual void finish() = 0;
};

/// Kinetic energies, or masses.
class InertiaBatch : public Batch, public InertiaGroup {
 public:
  virtual void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters) = 0;
  virtual void finish() = 0;
};

std::shared_ptr<ForceBatch> make_force_batch(Law law, int threads);
std::shared_ptr<MeasureBatch> make_measure_batch(Law law);
std::shared_ptr<InertiaBatch> make_inertia_batch(Law law);
/// For M(t, u) a alone, without the terms that an energy would add. The law's "forces" are M v.
std::shared_ptr<InertiaBatch> make_mass_batch(Law law);

/// The times at which a choice by the time alone changes, in a measure or a kinetic energy.
std::vector<double> kinks_in_time(Law law, double t_end);

}  // namespace suci::compiler
