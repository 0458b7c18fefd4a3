#include "core/analysis/stiffness_scale.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

constexpr double penalty_factor = 1e6;

int digits_of(double value) {
  std::array<char, 32> written{};
  char* end =
      std::to_chars(written.begin(), written.end(), std::abs(value), std::chars_format::scientific)
          .ptr;
  return std::max(static_cast<int>(std::find(written.data(), end, 'e') - written.data()) - 1, 1);
}

}  // namespace

double typical_stiffness_ratio(const SparseMatrix& stiffness, const SparseMatrix& mass) {
  const Vector diagonal = stiffness.diagonal().cwiseAbs();
  Vector coupling = Vector::Zero(diagonal.size());
  for_each_entry(stiffness, [&](Index row, Index column, double value) {
    if (row != column) coupling[row] += std::abs(value);
  });
  // Some programs clear a prescribed DOF's coupling, so judge against the model's largest.
  double ordinary = coupling.maxCoeff();
  if (ordinary == 0) ordinary = (diagonal.array() > 0).select(diagonal, HUGE_VAL).minCoeff();
  return (diagonal.array() <= penalty_factor * ordinary).select(diagonal, 0).sum() /
         mass.diagonal().sum();
}

double rounding_of_entries(const SparseMatrix& matrix) {
  std::vector<int> digits;
  for_each_entry(matrix, [&](Index /*row*/, Index /*column*/, double value) {
    if (value != 0 && digits.size() < 10'000) digits.push_back(digits_of(value));
  });
  if (digits.empty()) return 0;
  // Some entries end in zeros, and a few have had springs added.
  std::sort(digits.begin(), digits.end());
  const int usual = digits[digits.size() * 3 / 4];
  return usual >= 4 && usual <= 11 ? std::pow(10, 1 - usual) : 0;
}

}  // namespace suci
