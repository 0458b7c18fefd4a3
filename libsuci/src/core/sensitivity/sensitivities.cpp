#include <numeric>

#include "suci/internal/derivatives.hpp"
#include "suci/internal/simulation.hpp"
#include "suci/internal/text.hpp"
#include "suci/sensitivity.hpp"

namespace suci {

Sensitivities sensitivities(const std::function<Model(const Vector&)>& build,
                            const Vector& parameters, const Options& options,
                            const std::vector<double>& times, int threads) {
  require(std::is_sorted(times.begin(), times.end()) && !times.empty() && times[0] >= 0 &&
              times.back() <= options.t_end,
          "sensitivities: the times must rise, and lie within the run");
  require(parameters.allFinite() && threads >= 1,
          "sensitivities: it needs finite parameters, and a thread");
  const auto variant_of = [&](const Vector& values) {
    Variant variant{build(values), {}};
    variant.output.dofs.resize(variant.model.dofs());
    std::iota(variant.output.dofs.begin(), variant.output.dofs.end(), 0);
    variant.output.times = times;
    return variant;
  };
  Study study{variant_of, parameters, {}, options, threads};
  for (Index k = 0; k < parameters.size(); ++k) study.names.push_back(text("parameter ", k));
  const Variant base = variant_of(parameters);
  Simulation simulation(base.model, {options, base.output});
  std::vector<double> rows;
  StepLog log;
  simulation.on_row = [&](const Recorder::Row& row) {
    rows.insert(rows.end(), row.begin(), row.end());
  };
  simulation.on_step = [&](const StepResult& step) {
    log.after_step(simulation.integrator(), step);
  };
  simulation.run();

  // An event may have ended the run before the last times.
  const Index dofs = base.model.dofs();
  const Index reached = static_cast<Index>(rows.size()) / (1 + 3 * dofs);
  const Derivatives found = differentiate(study, log, {times.begin(), times.begin() + reached});
  const auto part = [&](const Eigen::MatrixXd& table, Index first) -> Eigen::MatrixXd {
    return table(Eigen::seqN(first, dofs, 3), Eigen::all);
  };
  const Eigen::MatrixXd table = Eigen::MatrixXd::Map(rows.data(), 1 + 3 * dofs, reached);
  Sensitivities result{part(table, 1), part(table, 2), {}, {}, simulation.warnings()};
  for (const Eigen::MatrixXd& own : found.by_parameter) {
    result.du.push_back(part(own, 1));
    result.dv.push_back(part(own, 2));
  }
  result.warnings.insert(result.warnings.end(), found.warnings.begin(), found.warnings.end());
  return result;
}

}  // namespace suci
