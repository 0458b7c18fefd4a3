#include "core/model/differences.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "core/model/validate.hpp"
#include "core/support/probe.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

constexpr double relative_shift = 1.5e-8;  // The root of the machine's precision.
constexpr double force_rounding = 8 * std::numeric_limits<double>::epsilon();
// Slopes that foretell a force this well make Newton's method contract as fast.
constexpr double bearable_misfit = 1e-3;

// What is left of a change of the forces, once the slopes have explained their part.
struct Unexplained final : Tangents {
  Unexplained(const Vector& own_move, Vector change)
      : move(own_move), left(std::move(change)), explained(Vector::Zero(left.size())) {}

  void add(Index row, Index column, double /*by_velocity*/, double by_displacement) override {
    left[row] -= by_displacement * move[column];
    explained[row] += std::abs(by_displacement * move[column]);
  }

  const Vector& move;
  Vector left;
  Vector explained;
};

}  // namespace

Differences::Differences(Index size, const ForceTraits& traits)
    : uses_velocity_(traits.uses_velocity),
      is_smooth_(traits.smooth),
      reference_length_(traits.reference_length),
      base_(size),
      shifted_(size),
      change_(size) {
  Triplets places;
  for (const auto& [row, column] : traits.pattern) {
    require_dof("a force's pattern", row, size);
    require_dof("a force's pattern", column, size);
    places.emplace_back(row, column, 1);
  }
  pattern_ = from_triplets(size, size, places);
  if (!places.empty()) {
    colour_columns();
  } else if (!traits.support.empty()) {
    for (const Index dof : traits.support) groups_.push_back({dof});
    std::sort(groups_.begin(), groups_.end());
    groups_.erase(std::unique(groups_.begin(), groups_.end()), groups_.end());
  } else {
    for (Index dof = 0; dof < size; ++dof) groups_.push_back({dof});
  }
  for (const auto& group : groups_) columns_.insert(columns_.end(), group.begin(), group.end());
}

void Differences::colour_columns() {
  const SparseMatrix by_rows = pattern_.transpose();
  std::vector<Index> colour_of(pattern_.cols(), -1);
  std::vector<Index> barred_for;  // For each colour, the last column that could not take it.
  for (Index column = 0; column < pattern_.cols(); ++column) {
    if (pattern_.col(column).nonZeros() == 0) continue;
    for (SparseMatrix::InnerIterator entry(pattern_, column); entry; ++entry) {
      for (SparseMatrix::InnerIterator other(by_rows, entry.row()); other; ++other) {
        if (colour_of[other.row()] >= 0) barred_for[colour_of[other.row()]] = column;
      }
    }
    std::size_t colour = 0;
    while (colour < groups_.size() && barred_for[colour] == column) ++colour;
    if (colour == groups_.size()) {
      groups_.emplace_back();
      barred_for.push_back(-1);
    }
    groups_[colour].push_back(column);
    colour_of[column] = static_cast<Index>(colour);
  }
}

void Differences::add_tangents(Force& force, const Point& at, Tangents& tangents, double side) {
  if (!first_) return difference(force, at, tangents, side);
  Vector point(2 + at.u.size() + at.v.size() + at.history.size());
  point << at.t, side, at.u, at.v, at.history;
  if (first_->point.size() == 0) {
    first_->tangents.clear();
    difference(force, at, first_->tangents, side);
    first_->point = point;
  } else if (point != first_->point) {
    first_.reset();
    return difference(force, at, tangents, side);
  }
  first_->tangents.replay(tangents);
}

void Differences::difference(Force& force, const Point& at, Tangents& tangents, double side) {
  base_.setZero();
  force.add_force(at, {base_.data(), base_.size()});
  const double sign = side < 0 ? -1 : 1;
  choose_shifts(at.u, reference_length_);
  by_displacement_.clear();
  add_one_sided(force, at, false, sign, by_displacement_);
  // A force that is not defined on the other side leaves no choice.
  stays_in_range([&] {
    if (side == 0 && !is_smooth_ && !holds_behind(force, at, by_displacement_))
      by_displacement_ = straighter_slopes(force, at);
  });
  by_displacement_.replay(tangents);
  if (!uses_velocity_) return;
  choose_shifts(at.v, 0);
  add_one_sided(force, at, true, sign, tangents);
}

// The shifts follow the values, whatever their unit. All zeros tell nothing of it.
void Differences::choose_shifts(const ConstVectorView& values, double least_typical) {
  double typical = std::max(values.lpNorm<Eigen::Infinity>(), least_typical);
  if (typical == 0) typical = 1;
  shifts_ = relative_shift * (values.array().abs() + 0.01 * typical);
}

void Differences::probe(Force& force, const Point& at, bool by_velocity,
                        const std::vector<Index>& group, double share, Vector& change) {
  shifted_ = by_velocity ? at.v : at.u;
  for (const Index j : group) shifted_[j] += share * shifts_[j];
  const ConstVectorView shifted(shifted_.data(), shifted_.size());
  change.setZero(base_.size());
  force.add_force({by_velocity ? shifted : at.v, by_velocity ? at.u : shifted, at.history, at.t},
                  {change.data(), change.size()});
  change -= base_;
}

template <typename Visit>
void Differences::for_rows(Index column, const Vector& change, const Visit& visit) const {
  for (SparseMatrix::InnerIterator entry(pattern_, column); entry; ++entry) visit(entry.row());
  for (Index i = 0; pattern_.nonZeros() == 0 && i < change.size(); ++i) {
    if (change[i] != 0) visit(i);
  }
}

void Differences::add_one_sided(Force& force, const Point& at, bool by_velocity, double sign,
                                Tangents& tangents) {
  for (const auto& group : groups_) {
    probe(force, at, by_velocity, group, sign, change_);
    for (const Index j : group) {
      const double shift = shifted_[j] - (by_velocity ? at.v : at.u)[j];
      for_rows(j, change_, [&](Index i) {
        const double slope = change_[i] / shift;
        tangents.add(i, j, by_velocity ? slope : 0, by_velocity ? 0 : slope);
      });
    }
  }
}

// One call, with all displacements shifted the other way.
bool Differences::holds_behind(Force& force, const Point& at, const KeptTangents& slopes) {
  probe(force, at, false, columns_, -1, change_);
  const Vector move = shifted_ - at.u;
  Unexplained misfit(move, change_);
  slopes.replay(misfit);
  const Vector bearable = bearable_misfit * misfit.explained + force_rounding * base_.cwiseAbs();
  return !(misfit.left.array().abs() > bearable.array()).any();
}

// A stiff contact is pressed in by less than a shift, and a difference across its kink belongs to
// neither side. So each slope comes from the side on which a second shift confirms it best, as in
// the ENO schemes (Harten, Engquist, Osher and Chakravarthy, J. Comput. Phys. 71, 1987).
KeptTangents Differences::straighter_slopes(Force& force, const Point& at) {
  KeptTangents slopes;
  constexpr std::array<double, 4> shares{1, 2, -1, -2};
  std::array<Vector, shares.size()> changes;
  for (const auto& group : groups_) {
    change_.setZero();
    for (std::size_t k = 0; k < shares.size(); ++k) {
      probe(force, at, false, group, shares[k], changes[k]);
      change_ += changes[k].cwiseAbs();
    }
    for (const Index j : group) {
      for_rows(j, change_, [&](Index i) {
        const auto slope = [&](std::size_t k) {
          return changes[k][i] / (at.u[j] + shares[k] * shifts_[j] - at.u[j]);
        };
        const double noise =
            force_rounding *
            (std::abs(base_[i]) + std::abs(slope(0)) * (std::abs(at.u[j]) + shifts_[j])) /
            shifts_[j];
        const bool bends = std::abs(slope(1) - slope(0)) > std::abs(slope(3) - slope(2)) + noise;
        slopes.add(i, j, 0, slope(bends ? 2 : 0));
      });
    }
  }
  return slopes;
}

}  // namespace suci
