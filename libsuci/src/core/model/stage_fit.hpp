#pragma once

#include <array>

#include "suci/method.hpp"

namespace suci {

/// Gives a signal the form that the stages give the displacement. Sampled at the stages' times, it
/// would disagree with them from the third derivative on, and a stiff spring would turn that into
/// a wrong acceleration.
class StageFit {
 public:
  static constexpr int capacity = 10;
  using Values = std::array<double, capacity>;

  explicit StageFit(const Tableau& tableau);

  int samples() const { return stages_ + 1 + checks; }
  /// As a fraction of the step.
  double sample_place(int k) const { return places_[k]; }
  /// False where the samples show a kink or noise, which the large weights would magnify.
  bool fit(const Values& sampled, Values& at_stages) const;

 private:
  static constexpr int checks = 3;

  int stages_;
  Values places_{};                         // Chebyshev-Lobatto points, then the checks.
  std::array<Values, 7> fitted_{};          // The samples' weights for each stage,
  std::array<Values, 7> at_nodes_{};        // for the polynomial at its time,
  std::array<Values, checks> at_checks_{};  // and at each check.
  double magnification_ = 0;
};

}  // namespace suci
