#include "core/model/measure_set.hpp"

#include <numeric>

#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {

// Calls visit(group, the first row of its kind).
template <typename Visit>
void MeasureSet::for_each_group(const Visit& visit) const {
  for (const auto& group : mechanism_->strains.groups) visit(*group, 0);
  for (const auto& group : mechanism_->constraints.groups) visit(*group, strains());
}

MeasureSet::MeasureSet(std::shared_ptr<const Mechanism> mechanism,
                       const std::vector<bool>& is_prescribed)
    : mechanism_(std::move(mechanism)) {
  if (!mechanism_) return;
  size_ = strains() + mechanism_->constraints.rows;
  starts_.resize(size() + 1);
  for_each_group([this](const MeasureGroup& group, Index first) {
    is_compiled_ = is_compiled_ && group.is_compiled();
    group.visit_pattern([&](Index row, Index) { ++starts_[first + row + 1]; });
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  dofs_.resize(starts_.back());
  std::vector<int> next = starts_;
  for_each_group([&](const MeasureGroup& group, Index first) {
    std::vector<int>& own = places_.emplace_back();
    group.visit_pattern([&](Index row, Index dof) {
      dofs_[own.emplace_back(next[first + row]++)] = static_cast<int>(dof);
    });
  });
  tiles_ = RowTiles(starts_, dofs_, strains(), is_prescribed);
  for (std::vector<int>& own : places_) {
    for (int& place : own) place = tiles_.places()[place];
  }
  padded_dofs_ = tiles_for(static_cast<Index>(is_prescribed.size()) - size_) * tile_width;
}

Phrase MeasureSet::name(Index row) const {
  const bool is_strain = row < strains();
  const Index number = is_strain ? row : row - strains();
  const auto& names = (is_strain ? mechanism_->strains : mechanism_->constraints).names;
  const std::string& given = std::prev(names.upper_bound(number))->second;
  return {is_strain ? Phrase::Kind::strain : Phrase::Kind::constraint, given,
          static_cast<double>(number)};
}

std::vector<bool> MeasureSet::velocity_rows() const {
  std::vector<bool> rows(size_);
  if (size_ == 0) return rows;
  for_each_group([&](const MeasureGroup& group, Index first) {
    if (group.is_on_velocities())
      group.visit_pattern([&](Index row, Index) { rows[first + row] = true; });
  });
  return rows;
}

Measured MeasureSet::blank() const {
  const Vector zeros = Vector::Zero(size_);
  return {zeros, zeros, zeros, TileVector(tiles_.entries()), zeros, TileVector(padded_dofs_)};
}

void MeasureSet::measure(const Instant& at, Measured& result) const {
  for_each_group([&](MeasureGroup& group, Index first) {
    group.measure(at, result.values.data() + first, result.rates.data() + first);
  });
}

void MeasureSet::measure_values(const Instant& at, Measured& result) const {
  for_each_group([&](MeasureGroup& group, Index first) {
    group.measure_values(at, result.values.data() + first, result.rates.data() + first);
  });
}

bool MeasureSet::may_move() const {
  if (!mechanism_) return false;
  const auto& groups = mechanism_->constraints.groups;
  return std::any_of(groups.begin(), groups.end(),
                     [](const auto& group) { return group->may_move(); });
}

void MeasureSet::measure_constraints(const Instant& at, double dt, bool only_moving,
                                     Measured& result) const {
  result.values.setZero();
  for (const bool on_velocities : {false, true}) {
    result.rates.setZero();
    for (const auto& group : mechanism_->constraints.groups) {
      if ((!only_moving || group->may_move()) && group->is_on_velocities() == on_velocities)
        group->measure_values(at, result.values.data() + strains(),
                              result.rates.data() + strains());
    }
  }
  result.values += dt * result.rates;
}

void MeasureSet::write_rows(const Instant& at, double* accelerations, TileVector& entries) const {
  auto places = places_.begin();
  for_each_group([&](MeasureGroup& group, Index first) {
    group.differentiate(at, accelerations != nullptr ? accelerations + first : nullptr,
                        (places++)->data(), entries.data());
  });
  tiles_.merge_repeats(entries.data());
}

void MeasureSet::differentiate(const Instant& at, Measured& result) const {
  write_rows(at, result.accelerations.data(), result.entries);
}

void MeasureSet::find_jacobian(const Instant& at, TileVector& entries) const {
  write_rows(at, nullptr, entries);
}

void MeasureSet::add_curvature(const Instant& at, const Vector& forces, double scale,
                               MatrixSink& sink) const {
  for_each_group([&](MeasureGroup& group, Index first) {
    group.add_curvature(at, forces.data() + first, scale, sink);
  });
}

SparseMatrix MeasureSet::jacobian(const TileVector& entries, Index first_row, Index rows,
                                  Index dofs) const {
  Triplets triplets;
  for (Index row = 0; row < rows; ++row)
    for_row(first_row + row, [&](int k, int dof) { triplets.emplace_back(row, dof, entries[k]); });
  return from_triplets(rows, dofs, triplets);
}

}  // namespace suci
