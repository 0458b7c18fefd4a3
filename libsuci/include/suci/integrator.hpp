#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "suci/error.hpp"
#include "suci/model.hpp"
#include "suci/options.hpp"
#include "suci/state.hpp"

namespace suci {

struct StepResult {
  /// Empty after an accepted step. Otherwise the cause, with the time, stage and DOF (from 1).
  std::string failure;
  /// The step is part of a fixed step, and ends short of the next regular time.
  bool partial = false;
  /// The events at the step's end, as places in Model::events.
  std::vector<std::size_t> events;
  /// The failure as data.
  Diagnostic cause{};

  explicit operator bool() const { return failure.empty(); }
};

struct Energy {
  double kinetic = 0;
  double internal_work = 0;
  double external_work = 0;  ///< Includes the work of imposed motions and event actions.
  double balance = 0;        ///< Gain in kinetic energy + internal work - external work.
};

/// Advances a model step by step. Integrators that share no Force can run on separate threads.
class SUCI_EXPORT Integrator {
 public:
  /// Checks the input and finds consistent initial values. Throws InputError or IntegrationError.
  Integrator(Model model, const Options& options);
  Integrator(Integrator&& other) noexcept;
  Integrator& operator=(Integrator&& other) noexcept;
  ~Integrator();

  /// Takes one step. A failure leaves the state as it was.
  StepResult step();
  /// True at the final time, or after an event that stops the run.
  bool done() const;

  const State& state() const;
  /// The state at a time within the last step, from a quintic through u, v and a at its ends.
  void interpolate(double t, State& result) const;
  /// M a + R + G' multipliers - F for a state within the last step: the reactions, at fixed and
  /// imposed DOFs.
  void reactions(const State& state, Vector& result);
  /// For a state within the last step. Needs Options::energy.
  Energy energy(const State& state) const;
  /// The history of every force, in the order of Model::forces.
  const Vector& history() const;

  const Model& model() const;
  const Statistics& statistics() const;
  /// The linear solver in use, in words.
  std::string solver_name() const;

  Snapshot snapshot() const;
  /// Goes on from a snapshot of an integrator with the same model and options.
  void restore(const Snapshot& snapshot);

 private:
  friend class Driver;
  class Implementation;
  explicit Integrator(std::unique_ptr<Implementation> implementation);
  std::unique_ptr<Implementation> implementation_;
};

/// Runs to the end, showing `observe` the start and every step. Throws IntegrationError on failure.
SUCI_EXPORT Statistics integrate(Model model, const Options& options,
                                 const std::function<void(const State&)>& observe);

}  // namespace suci
