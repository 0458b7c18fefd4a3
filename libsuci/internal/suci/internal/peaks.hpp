#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "suci/internal/archive.hpp"

namespace suci {

/// Each column's value of largest size so far, and its time. A row starts with its time, and has
/// NaN for a value that is not known.
class Peaks {
 public:
  using Row = std::vector<double>;

  /// `is_signed`: it also looks for each column's least and greatest value.
  explicit Peaks(std::size_t columns, bool is_signed = false)
      : values_(columns),
        times_(columns),
        lows_(is_signed ? columns : 0, HUGE_VAL),
        highs_(lows_.size(), -HUGE_VAL) {}

  void see(const Row& row);
  /// Takes the row at a step's end, and looks within the step wherever that may hold a new peak.
  void follow(const Row& end, const std::function<const Row&(double t)>& row_at);

  const Row& values() const { return values_; }
  const Row& times() const { return times_; }
  const Row& lows() const { return lows_; }
  const Row& highs() const { return highs_; }
  void archive(const Archive& archive);

 private:
  bool may_peak(std::size_t column) const;
  void climb(std::size_t column, const std::function<const Row&(double t)>& row_at);

  Row values_;
  Row times_;
  Row lows_;
  Row highs_;
  std::array<Row, 3> ends_;  // Of the last three steps, oldest first.
  Row middle_;
};

}  // namespace suci
