#include "core/simulation/comparison.hpp"

namespace suci {
namespace {

// Halving shrinks an error at least fourfold, and leaves a real variation as it is.
constexpr double shrinkage_of_an_error = 3;
// What Newton's method leaves, as a share of a value.
constexpr double iteration_noise = 1e-8;

}  // namespace

Comparison::Comparison(const OutputOptions& output)
    : names_(column_names(output)),
      columns_(output.first_energy_column()),
      differenced_(output.differenced) {
  for (std::size_t k = 1; k < columns_.size(); ++k) {
    const ColumnKind kind = kind_of_column(names_[k]);
    if (kind == ColumnKind::motion || kind == ColumnKind::reaction) judged_.push_back(k);
  }
}

// A constant, such as a conserved energy, varies by its error alone, and so is judged by its size.
double Comparison::Column::error() const {
  if (!(std::max(coarse.width(), fine.width()) > noise)) return 0;
  const double size = std::max(std::abs(fine.low), std::abs(fine.high));
  const bool is_constant = shrinkage_of_an_error * fine.width() < coarse.width() ||
                           fine.width() < iteration_noise * size;
  const double scale = is_constant ? std::max(size, fine.width()) : fine.width();
  return gap == 0 ? 0 : gap / std::max(scale, 1e-3 * gap);
}

void Comparison::add(const Row& coarse, const Row& fine, bool is_abrupt) {
  for (std::size_t k = 1; k < columns_.size(); ++k) {
    Column& column = columns_[k];
    column.coarse.add(coarse[k]);
    column.fine.add(fine[k]);
    const double gap = std::abs(coarse[k] - fine[k]);
    column.gap = std::fmax(column.gap, is_abrupt ? std::min(gap, column.last_gap) : gap);
    column.last_gap = gap;
  }
}

void Comparison::add_range(const Row& fine) {
  for (std::size_t k = 1; k < columns_.size(); ++k) columns_[k].fine.add(fine[k]);
}

void Comparison::add_noise(const Row& row, const Row& perturbed) {
  for (std::size_t k = 1; k < columns_.size(); ++k)
    columns_[k].noise = std::fmax(columns_[k].noise, std::abs(perturbed[k] - row[k]));
}

void Comparison::add_noise(std::size_t column, double noise) {
  columns_[column].noise = std::max(columns_[column].noise, noise);
}

void Comparison::add_peaks(const Row& coarse, const Row& fine) {
  for (std::size_t k = 1; k < columns_.size(); ++k)
    columns_[k].gap = std::fmax(columns_[k].gap, std::abs(std::abs(coarse[k]) - std::abs(fine[k])));
}

void Comparison::mark(double t, std::int64_t step) {
  for (const std::size_t k : judged_) {
    if (columns_[k].error() > alarming_run_error) return;
  }
  holds_until_ = t;
  steps_held_ = step;
}

void Comparison::report(RunError& error) const {
  error.names = names_;
  error.of_columns.assign(names_.size(), NAN);
  error.diverges.assign(names_.size(), 0);
  for (std::size_t k = 1; k < columns_.size(); ++k) {
    if (!(differenced_ && kind_of_column(names_[k]) == ColumnKind::acceleration))
      error.of_columns[k] = columns_[k].error();
  }
  error.holds_until = holds_until_;
  error.steps_held = steps_held_;
}

}  // namespace suci
