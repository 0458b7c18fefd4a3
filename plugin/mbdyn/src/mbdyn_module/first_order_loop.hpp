#pragma once

#include <vector>

#include "mbdyn_module/stage_predictor.hpp"

namespace suci::mbdyn {

/// A host with an implicit first-order system f(y', y, t) = 0.
class FirstOrderHost {
 public:
  virtual ~FirstOrderHost() = default;
  /// Solves at time t from the guess in y and rate, moving y by h times the change of the rate. It
  /// may do so in a chart of its own, as long as it answers in the step's. False if it cannot.
  virtual bool solve(double t, double h, std::vector<double>& y, std::vector<double>& rate) = 0;
};

/// The stages of a step in first-order form.
class FirstOrderLoop {
 public:
  explicit FirstOrderLoop(Tableau tableau);

  /// Advances y and rate to `t_end`. False if a stage cannot be solved.
  bool advance(double t_end, double dt, std::vector<double>& y, std::vector<double>& rate,
               FirstOrderHost& host);
  /// The equations have changed, so earlier steps say nothing about the next.
  void restart() { predictor_.forget(); }
  /// The embedded estimate for the last step. 0 if the method has none.
  double error(std::size_t unknown) const;
  const Tableau& tableau() const { return tableau_; }

 private:
  bool misses_stage(double h, const std::vector<double>& y, const std::vector<double>& rate) const;

  Tableau tableau_;
  StagePredictor predictor_;
  std::vector<std::vector<double>> rates_;
  std::vector<double> start_;
  std::vector<double> known_;
  double last_dt_ = 0;
};

}  // namespace suci::mbdyn
