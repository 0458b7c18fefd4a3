#pragma once

#include <deque>
#include <vector>

namespace suci::mbdyn {

/// A joint that is imposed on each stage leaves accelerations and reactions with order 1, though
/// their integrals have order 3. This differences the integrals over the last four steps.
class ReportedRates {
 public:
  /// For the momenta and the reactions' integrals, at these places in y.
  explicit ReportedRates(std::vector<std::size_t> unknowns);

  /// After a step. Replaces each rate whose difference is clearly the better. True if there is any.
  bool improve(double t, const std::vector<double>& y, std::vector<double>& rate);
  const std::vector<std::size_t>& unknowns() const { return unknowns_; }

 private:
  struct Past {
    double t;
    std::vector<double> y;
  };

  std::vector<std::size_t> unknowns_;
  std::deque<Past> past_;       // The latest first.
  std::vector<double> doubts_;  // The last term of each difference, one step ago.
  std::vector<double> gaps_;    // How far the rates have lately been off.
};

}  // namespace suci::mbdyn
