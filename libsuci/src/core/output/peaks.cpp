#include "suci/internal/peaks.hpp"

namespace suci {
namespace {

// A look costs a pass over the whole model, and serves every column.
constexpr int most_climbs_a_step = 4;
constexpr int looks_a_climb = 3;

struct Sample {
  double t;
  double value;
};

// Of the parabola through three samples.
Sample vertex(const Sample& a, const Sample& b, const Sample& c) {
  const double slope = (b.value - a.value) / (b.t - a.t);
  const double bend = ((c.value - b.value) / (c.t - b.t) - slope) / (c.t - a.t);
  const double t = (a.t + b.t - slope / bend) / 2;
  return {t, a.value + (t - a.t) * (slope + bend * (t - b.t))};
}

}  // namespace

void Peaks::see(const Row& row) {
  for (std::size_t column = 0; column < std::min(lows_.size(), row.size()); ++column) {
    lows_[column] = std::min(lows_[column], row[column]);
    highs_[column] = std::max(highs_[column], row[column]);
  }
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (!(std::abs(row[column]) > std::abs(values_[column]))) continue;
    values_[column] = row[column];
    times_[column] = row[0];
  }
}

// The parabola only guesses, so it has a margin in time and in height.
bool Peaks::may_peak(std::size_t column) const {
  const auto& [older, start, end] = ends_;
  if (older.empty()) return !std::isnan(end[column]);
  const Sample top =
      vertex({older[0], older[column]}, {start[0], start[column]}, {end[0], end[column]});
  const double dt = end[0] - start[0];
  const double rise =
      std::max(std::abs(top.value - start[column]), std::abs(top.value - end[column]));
  return std::abs(top.t - (start[0] + dt / 2)) < dt &&
         (lows_.empty() ? std::abs(top.value) + rise > std::abs(values_[column])
                        : top.value + rise > highs_[column] || top.value - rise < lows_[column]);
}

// Successive parabolic interpolation. Only values that were really seen become peaks.
void Peaks::climb(std::size_t column, const std::function<const Row&(double)>& row_at) {
  const auto& [older, start, end] = ends_;
  std::array<Sample, 3> best{
      {{start[0], start[column]}, {middle_[0], middle_[column]}, {end[0], end[column]}}};
  for (int look = 0; look < looks_a_climb; ++look) {
    const Sample top = vertex(best[0], best[1], best[2]);
    if (!(top.t > start[0] && top.t < end[0])) return;
    const Row& row = row_at(top.t);
    see(row);
    *std::max_element(best.begin(), best.end(), [&](const Sample& a, const Sample& b) {
      return std::abs(a.t - top.t) < std::abs(b.t - top.t);
    }) = {top.t, row[column]};
  }
}

void Peaks::follow(const Row& end, const std::function<const Row&(double)>& row_at) {
  std::rotate(ends_.begin(), ends_.begin() + 1, ends_.end());
  ends_[2] = end;
  see(end);
  if (ends_[1].empty() || !(ends_[2][0] > ends_[1][0])) return;
  // The largest first, as the summary shows them.
  std::array<std::size_t, most_climbs_a_step> chosen{};
  const auto size = [&](std::size_t column) {
    return column == 0 ? -1 : std::abs(ends_[2][column] + ends_[1][column]);
  };
  bool has_middle = false;
  for (std::size_t column = 1; column < end.size(); ++column) {
    if (!may_peak(column)) continue;
    if (!std::exchange(has_middle, true)) see(middle_ = row_at((ends_[1][0] + ends_[2][0]) / 2));
    std::size_t& least = *std::min_element(chosen.begin(), chosen.end(),
                                           [&](auto a, auto b) { return size(a) < size(b); });
    if (size(column) > size(least)) least = column;
  }
  for (const std::size_t column : chosen) {
    if (column != 0) climb(column, row_at);
  }
}

void Peaks::archive(const Archive& archive) {
  archive.vector("peaks", values_);
  archive.vector("peak_times", times_);
  for (std::size_t k = 0; k < ends_.size() && archive.has("step_end"); ++k) {
    archive.list(text("step_end", k), ends_[k]);
    require(ends_[k].empty() || ends_[k].size() == values_.size(),
            "the saved peaks are of other columns");
  }
}

}  // namespace suci
