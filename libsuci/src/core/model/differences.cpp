#include "core/model/differences.hpp"

#include <algorithm>
#include <cmath>

#include "core/model/validate.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {

Differences::Differences(Index size, const ForceTraits& traits)
    : uses_velocity_(traits.uses_velocity),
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

void Differences::add_tangents(Force& force, const Point& at, Tangents& tangents, double sign) {
  if (!first_) return difference(force, at, tangents, sign);
  Vector point(2 + at.u.size() + at.v.size() + at.history.size());
  point << at.t, sign, at.u, at.v, at.history;
  if (first_->point.size() == 0) {
    first_->tangents.clear();
    difference(force, at, first_->tangents, sign);
    first_->point = point;
  } else if (point != first_->point) {
    first_.reset();
    return difference(force, at, tangents, sign);
  }
  first_->tangents.replay(tangents);
}

void Differences::difference(Force& force, const Point& at, Tangents& tangents, double sign) {
  base_.setZero();
  force.add_force(at, {base_.data(), base_.size()});
  probe(force, at, false, sign, tangents);
  if (uses_velocity_) probe(force, at, true, sign, tangents);
}

void Differences::probe(Force& force, const Point& at, bool by_velocity, double sign,
                        Tangents& tangents) {
  const ConstVectorView& values = by_velocity ? at.v : at.u;
  const ConstVectorView shifted(shifted_.data(), shifted_.size());
  const Point moved{by_velocity ? shifted : at.v, by_velocity ? at.u : shifted, at.history, at.t};
  // The shift follows the values, whatever their unit. All zeros tell nothing of it.
  double typical = std::max(values.lpNorm<Eigen::Infinity>(), by_velocity ? 0 : reference_length_);
  if (typical == 0) typical = 1;
  shifted_ = values;
  for (const auto& group : groups_) {
    for (const Index j : group)
      shifted_[j] += sign * 1.5e-8 * (std::abs(values[j]) + 0.01 * typical);
    change_.setZero();
    force.add_force(moved, {change_.data(), change_.size()});
    for (const Index j : group) {
      const auto report = [&](Index i) {
        const double slope = (change_[i] - base_[i]) / (shifted_[j] - values[j]);
        tangents.add(i, j, by_velocity ? slope : 0, by_velocity ? 0 : slope);
      };
      for (SparseMatrix::InnerIterator entry(pattern_, j); entry; ++entry) report(entry.row());
      for (Index i = 0; pattern_.nonZeros() == 0 && i < base_.size(); ++i) {
        if (change_[i] != base_[i]) report(i);
      }
      shifted_[j] = values[j];
    }
  }
}

}  // namespace suci
