#pragma once

#include <functional>
#include <memory>

#include "core/model/context.hpp"
#include "suci/options.hpp"

namespace suci {

/// Another library's integrator, or a static solver, in the place of suci's methods. It chooses and
/// checks its own steps, and the driver does the rest: stops, switches, events and history.
class OutsideMethod {
 public:
  virtual ~OutsideMethod() = default;
  /// Takes one step, to `end.t` at the most, and sets `end.t`. `may_go_on` is false after a jump or
  /// a cut. Throws IntegrationError.
  virtual void advance(const State& start, bool may_go_on, State& end) = 0;
  /// Well above the step that it will take next.
  virtual double longest_step() const = 0;
  /// What its iterations may have left in each u, in the last step.
  virtual const Vector& noise() const = 0;
  /// The system's forces have been replaced.
  virtual void revise() = 0;
  virtual std::string name() const = 0;
  virtual void archive(const Archive& /*archive*/) {}
};

using MakeOutsideMethod =
    std::function<std::unique_ptr<OutsideMethod>(const System&, Context&, Statistics&)>;

}  // namespace suci
