#pragma once

#include "suci/internal/verification.hpp"

namespace suci {

/// Compares the rows of a run with those of a finer one, as they come.
class Comparison {
 public:
  using Row = Recorder::Row;

  explicit Comparison(const OutputOptions& output);

  /// `is_abrupt`: a switch or an event is near, which the two runs may have on either side.
  void add(const Row& coarse, const Row& fine, bool is_abrupt);
  /// Widens the ranges by a row that only the finer run has.
  void add_range(const Row& fine);
  /// Takes a row, and the same for a state that differs by little more than rounding.
  void add_noise(const Row& row, const Row& perturbed);
  void add_noise(std::size_t column, double noise);
  void add_peaks(const Row& coarse, const Row& fine);
  /// Notes that the run holds up to this time and step, if it does.
  void mark(double t, std::int64_t step);
  void report(RunError& error) const;

 private:
  struct Range {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;

    void add(double value) {
      low = std::fmin(low, value);
      high = std::fmax(high, value);
    }
    double width() const { return high - low; }
  };
  struct Column {
    Range coarse, fine;
    double gap = 0;  // The largest.
    double last_gap = 0;
    double noise = 0;

    double error() const;
  };

  std::vector<std::string> names_;
  std::vector<Column> columns_;
  std::vector<std::size_t> judged_;
  bool differenced_;
  double holds_until_ = 0;
  std::int64_t steps_held_ = 0;
};

}  // namespace suci
