#pragma once

#include <vector>

namespace suci::extended {

// Small dense algebra in extended precision, for building and auditing tableaus.
using Real = long double;
using Row = std::vector<Real>;
using Matrix = std::vector<Row>;

Matrix widen(const std::vector<std::vector<double>>& matrix);
Real dot(const Row& x, const Row& y);
Row times(const Matrix& matrix, const Row& x);
/// The product entry by entry.
Row times(Row x, const Row& y);
Row power(const Row& x, int exponent);
/// Gaussian elimination with row pivoting. A singular matrix gives entries that are not finite.
Row solve(Matrix matrix, Row right);
/// The shortest x with rows * x = right.
Row shortest_solution(const Matrix& rows, const Row& right);

}  // namespace suci::extended
