#include "core/model/richardson.hpp"

#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

using Curve = std::function<Vector(double)>;

constexpr double step_ratio = 2.5;
// Relative errors: the one that is sought, and the most that shared steps may leave in a row.
constexpr double sought_error = 1e-13;
constexpr double shared_error = 1e-12;

Vector central_slope(const Curve& f, double h) { return (f(h) - f(-h)) / (2 * h); }

// Richardson's table. Entry k of a row comes from the last k + 1 steps.
using TableRow = std::vector<Vector>;

TableRow next_row(const TableRow& coarser, Vector difference) {
  TableRow row{std::move(difference)};
  double factor = 1;
  for (const Vector& above : coarser) {
    factor *= step_ratio * step_ratio;
    row.push_back(Vector(row.back() + (row.back() - above) / (factor - 1)));
  }
  return row;
}

struct Extrapolation {
  Vector best;
  Vector errors;                // Empty if it has none to show.
  std::vector<TableRow> table;  // A row for each step, empty where f was not finite.
};

Extrapolation extrapolate(const Curve& difference, double longest) {
  constexpr int levels = 14;
  // A feature far narrower than the first step looks like noise, until a step resolves it.
  constexpr int deepest = 32;
  Extrapolation result;
  auto& [best, errors, table] = result;
  TableRow last;
  double least_error = HUGE_VAL;
  bool is_deep = false;
  double h = longest;
  for (int level = 0; level < deepest; ++level, h /= step_ratio) {
    const Vector value = difference(h);
    if (level == 0) best = value;
    const TableRow& row =
        table.emplace_back(value.allFinite() ? next_row(last, value) : TableRow());
    double level_error = HUGE_VAL;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const double error = (row[k] - last[k - 1]).norm();
      level_error = std::min(level_error, error);
      const bool has_resolved = error < 1e-7 * row[k].norm() && least_error > 1e-3 * best.norm();
      if ((error < least_error && (level < levels || is_deep)) || has_resolved) {
        is_deep = is_deep || has_resolved;
        least_error = error;
        best = row[k];
        errors = row[k] - last[k - 1];
      }
    }
    last = row;
    if (row.empty()) continue;
    const bool is_settled = least_error <= 1e-6 * best.norm() && level_error > 2 * least_error;
    if (least_error <= sought_error * best.norm() || is_settled) break;
    if (level + 1 >= levels && !is_deep && least_error <= 1e-3 * best.norm()) break;
  }
  return result;
}

Extrapolation extrapolate_slope(const Curve& f, double longest) {
  return extrapolate([&](double h) { return central_slope(f, h); }, longest);
}

struct Steps {
  double longest;
  std::size_t count;

  Vector slope(const Curve& f) const {
    TableRow row;
    for (double h = longest; row.size() < count; h /= step_ratio)
      row = next_row(row, central_slope(f, h));
    return row.back();
  }
};

// The fewest steps that would have given the same result, and of those the longest.
std::optional<Steps> fewest_steps(const Extrapolation& found, double longest) {
  const auto& [best, errors, table] = found;
  for (std::size_t k = 0; k < table.size(); ++k) {
    double h = longest;
    for (std::size_t level = k; level < table.size(); ++level, h /= step_ratio) {
      if (k < table[level].size() && (table[level][k] - best).norm() <= sought_error * best.norm())
        return Steps{h, k + 1};
    }
  }
  return std::nullopt;
}

Curve along(const ShiftedFunction& f, Vector direction) {
  return [&f, direction = std::move(direction)](double h) { return f(h * direction); };
}

// No entry is small, so every column shows in it.
Vector irregular_direction(Index size) {
  return irregular_weights(size).unaryExpr([](double x) { return (x + std::copysign(1, x)) / 2; });
}

// Along a mixed direction, a smooth term can make a narrow one look like noise. So a result only
// counts if each of its rows is right to rounding.
bool are_small(const Vector& errors, const Vector& sizes) {
  return (errors.array().abs() <= shared_error * sizes.array()).all();
}

template <typename Slope>
Eigen::MatrixXd each_column(const ShiftedFunction& f, Index columns, const Slope& slope) {
  Eigen::MatrixXd jacobian;
  for (Index k = 0; k < columns; ++k) {
    const Vector column = slope(along(f, Vector::Unit(columns, k)));
    if (k == 0) jacobian.resize(column.size(), columns);
    jacobian.col(k) = column;
  }
  return jacobian;
}

}  // namespace

Vector derivative(const Curve& f, int order, double longest) {
  if (order == 1) return extrapolate_slope(f, longest).best;
  const Vector middle = f(0);
  const auto bend = [&](double h) -> Vector { return (f(h) - 2 * middle + f(-h)) / (h * h); };
  return extrapolate(bend, longest).best;
}

Vector slope_along(const ShiftedFunction& f, const Vector& direction, double longest) {
  const double length = direction.lpNorm<Eigen::Infinity>();
  if (length == 0) return Vector::Zero(f(direction).size());
  // A second direction gives the errors something to be small against.
  const Vector other = irregular_direction(direction.size());
  const auto both = [&](double h) {
    const Vector own = f(h / length * direction);
    return Vector((Vector(2 * own.size()) << own, f(h * other)).finished());
  };
  const Extrapolation found = extrapolate_slope(both, longest);
  const Index rows = found.best.size() / 2;
  const Vector sizes = found.best.head(rows).cwiseAbs() + found.best.tail(rows).cwiseAbs();
  if (found.errors.size() > 0 && are_small(found.errors.head(rows), sizes))
    return length * found.best.head(rows);
  return jacobian_by_columns(f, direction.size(), longest) * direction;
}

Eigen::MatrixXd jacobian_by_columns(const ShiftedFunction& f, Index columns, double longest) {
  return each_column(f, columns, [&](const Curve& own) { return derivative(own, 1, longest); });
}

// One direction finds the steps, and then checks the columns that they give.
Eigen::MatrixXd jacobian_of(const ShiftedFunction& f, Index columns, double longest) {
  const Vector direction = irregular_direction(columns);
  const Extrapolation found = extrapolate_slope(along(f, direction), longest);
  if (const std::optional<Steps> steps = fewest_steps(found, longest)) {
    Eigen::MatrixXd jacobian =
        each_column(f, columns, [&](const Curve& own) { return steps->slope(own); });
    if (jacobian.allFinite() &&
        are_small(jacobian * direction - found.best, jacobian.cwiseAbs().rowwise().sum()))
      return jacobian;
  }
  return jacobian_by_columns(f, columns, longest);
}

}  // namespace suci
