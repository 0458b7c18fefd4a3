#pragma once

#include <array>
#include <functional>
#include <vector>

#include "suci/internal/archive.hpp"

namespace suci {

/// Each column's value of largest size so far, and its time. A row starts with its time, and has
/// NaN for a value that is not known.
class Peaks {
 public:
  using Row = std::vector<double>;

  explicit Peaks(std::size_t columns) : values_(columns), times_(columns) {}

  void see(const Row& row);
  /// Takes the row at a step's end, and looks within the step wherever that may hold a new peak.
  void follow(const Row& end, const std::function<const Row&(double t)>& row_at);

  const Row& values() const { return values_; }
  const Row& times() const { return times_; }
  void archive(const Archive& archive);

 private:
  bool may_peak(std::size_t column) const;
  void climb(std::size_t column, const std::function<const Row&(double t)>& row_at);

  Row values_;
  Row times_;
  std::array<Row, 3> ends_;  // Of the last three steps, oldest first.
  Row middle_;
};

}  // namespace suci
