#pragma once

#include <functional>

#include "suci/model.hpp"

// Derivatives at 0, by Richardson's extrapolation of central differences. Steps shrink from
// `longest` until rounding takes over, so no scale needs to be known.
namespace suci {

/// The slope or the curvature.
Vector derivative(const std::function<Vector(double)>& f, int order, double longest);

using ShiftedFunction = std::function<Vector(const Vector& shift)>;

/// The slope along a direction, as accurate as the Jacobian's product with it, even if that is 0.
Vector slope_along(const ShiftedFunction& f, const Vector& direction, double longest);

/// Each column with steps of its own.
Eigen::MatrixXd jacobian_by_columns(const ShiftedFunction& f, Index columns, double longest);
/// The same in fewer calls, wherever one set of steps serves all columns.
Eigen::MatrixXd jacobian_of(const ShiftedFunction& f, Index columns, double longest);

}  // namespace suci
