#pragma once

#include "core/model/context.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/stage_loop.hpp"
#include "suci/options.hpp"

namespace suci {

/// A baseline whose step does not end in a real implicit stage.
class WholeStep {
 public:
  virtual ~WholeStep() = default;
  /// Fills `step.end`, for the time `end`. Throws IntegrationError.
  virtual void advance(const StepRequest& step, double end) = 0;
  virtual std::string name() const = 0;
  virtual void archive(const Archive& /*archive*/) {}
};

/// These throw InputError for a model that they cannot take.
std::unique_ptr<WholeStep> make_central_difference(const System& system, Context& context);
std::unique_ptr<WholeStep> make_complex_trapezoid(const System& system, Context& context,
                                                  const ComplexStep& parameters,
                                                  Statistics& statistics);
std::unique_ptr<WholeStep> make_weighted_stages(const System& system, Context& context,
                                                Tableau tableau, const Options& options,
                                                Statistics& statistics);

/// The step that central differences take from `start`: a safe one, or the given one if it is
/// stable.
double explicit_step(const System& system, Context& context, const State& start,
                     const Options& options);

}  // namespace suci
