#pragma once

#include <vector>

#include "suci/method.hpp"

namespace suci::mbdyn {

/// A host with an implicit first-order system f(y', y, t) = 0.
class FirstOrderHost {
 public:
  virtual ~FirstOrderHost() = default;
  /// Solves at time t from the guess in y and rate, moving y by h times the change of the rate. It
  /// may do so in a chart of its own, as long as it answers in the step's.
  virtual void solve(double t, double h, std::vector<double>& y, std::vector<double>& rate) = 0;
};

/// The stages of a step in first-order form.
class FirstOrderLoop {
 public:
  explicit FirstOrderLoop(Tableau tableau);

  /// Advances y and rate to `t_end`. A host's chart makes its answer miss the stage equation a
  /// little, so each stage is solved again from that answer until it holds. False if one never
  /// does.
  bool advance(double t_end, double dt, std::vector<double>& y, std::vector<double>& rate,
               FirstOrderHost& host);

 private:
  bool settle(double t, double h, std::vector<double>& y, std::vector<double>& rate,
              FirstOrderHost& host) const;

  Tableau tableau_;
  std::vector<std::vector<double>> rates_;
  std::vector<double> start_;
  std::vector<double> known_;
};

}  // namespace suci::mbdyn
