#include "core/model/assembly.hpp"

#include "core/model/validate.hpp"

namespace suci {

Assembly::Assembly(const System& system, Index size)
    : system_(system), slot_diagonal_(Vector::Zero(system.size() - size)) {
  const Model& model = system.model();
  matrix_ = diagonal_matrix(Vector::Zero(size));
  for (const SparseMatrix* part : {&model.mass, &model.damping, &model.stiffness}) {
    if (size > 0 && bandwidth(*part) > 0) matrix_ += part->topLeftCorner(size, size);
  }
  notes_late_entries_ = size == system.size();
}

Assembly::Assembly(const System& system, const LawSetting& setting, Index size)
    : Assembly(system, size) {
  with_forces_ = true;
  notes_late_entries_ = false;
  const ForceSet& forces = system.forces();
  forces.add_tangents({setting.t, forces.initial_history(), setting.sides, setting.lean},
                      system.model().v0.data(), system.model().u0.data(), *this);
  grow();
  notes_late_entries_ = size == system.size();
}

inline void Assembly::add_to_place(Index row, Index column, double value) {
  if (drops(row, column)) return;
  if (reported_ < places_.size()) {
    const int place = places_[reported_];
    const int* starts = matrix_.outerIndexPtr() + column;
    if (place >= starts[0] && place < starts[1] && matrix_.innerIndexPtr()[place] == row) {
      ++reported_;
      matrix_.valuePtr()[place] += value;
      return;
    }
  }
  add_to_new_place(row, column, value);
}

void Assembly::add_to_new_place(Index row, Index column, double value) {
  if (reported_ == places_.size()) places_.push_back(-1);
  const int place = places_[reported_++] = find_entry(matrix_, row, column);
  if (place >= 0) {
    matrix_.valuePtr()[place] += value;
    return;
  }
  missing_.emplace_back(row, column, value);
  // A first pattern comes in with many repeats, which would take more memory than the model.
  if (!notes_late_entries_ && static_cast<Index>(missing_.size()) > 65536 + matrix_.nonZeros() / 4)
    grow();
}

void Assembly::add_entry(Index row, Index column, double value) {
  add_to_place(row, column, value);
}

inline void Assembly::add_slopes(Index row, Index column, double by_velocity,
                                 double by_displacement) {
  const double value = weights_.damping * by_velocity + weights_.stiffness * by_displacement;
  if (row < matrix_.rows()) return add_to_place(row, column, value);
  if (row == column) slot_diagonal_[row - matrix_.rows()] += value;
}

void Assembly::add_batch(Batch batch) {
  batch.for_each([this](auto... entry) { add_slopes(entry...); });
}

void Assembly::add(Index row, Index column, double by_velocity, double by_displacement) {
  const Index size = system_.size();
  if (row < 0 || row >= size || column < 0 || column >= size) {
    require_dof("a tangent's row", row, size);
    require_dof("a tangent's column", column, size);
  }
  add_slopes(row, column, by_velocity, by_displacement);
}

// False if the pattern lacks one of them.
bool Assembly::place(const Entries& entries, PlacedGroup& group) const {
  bool has_all = true;
  group.moves.clear();
  group.moves.reserve(entries.kinds.size() * entries.count);
  entries.for_each([&](int row, int column, int value) {
    if (!has_all || drops(row, column)) return;
    has_all = group.moves.emplace_back(value, find_entry(matrix_, row, column)).second >= 0;
  });
  group.kinds = has_all ? &entries.kinds : nullptr;
  group.first = entries.first;
  return has_all;
}

void Assembly::add_entries(const Entries& entries) {
  if (reported_groups_ == groups_.size()) groups_.emplace_back();
  PlacedGroup& group = groups_[reported_groups_++];
  const bool is_known = group.kinds == &entries.kinds && group.first == entries.first;
  if (!is_known && !place(entries, group)) return MatrixSink::add_entries(entries);
  double* values = matrix_.valuePtr();
  const double* given = entries.values;
  const double scale = entries.scale;
#pragma GCC unroll 4
  for (const auto& [from, to] : group.moves) values[to] += scale * given[from];
}

// A mechanism is assembled at every stage with the same weights, so it keeps their sum.
void Assembly::add_linear_parts() {
  if (linear_weights_ && linear_weights_->mass == weights_.mass &&
      linear_weights_->damping == weights_.damping &&
      linear_weights_->stiffness == weights_.stiffness) {
    std::copy_n(linear_entries_.data(), linear_entries_.size(), matrix_.valuePtr());
    slot_diagonal_ = linear_slots_;
    return;
  }
  slot_diagonal_.setZero();
  matrix_.coeffs().setZero();
  add_linear(system_.model().mass, weights_.mass);
  add_linear(system_.model().damping, weights_.damping);
  add_linear(system_.model().stiffness, weights_.stiffness);
  if (!system_.is_mechanism()) return;
  linear_weights_ = weights_;
  linear_entries_ = matrix_.coeffs();
  linear_slots_ = slot_diagonal_;
}

void Assembly::add_linear(const SparseMatrix& part, double weight) {
  if (weight == 0 || part.nonZeros() == 0) return;
  for (Index slot = 0; slot < slot_diagonal_.size(); ++slot)
    slot_diagonal_[slot] += weight * part.coeff(matrix_.rows() + slot, matrix_.rows() + slot);
  for (Index column = 0; column < matrix_.cols(); ++column) {
    int place = matrix_.outerIndexPtr()[column];
    for (SparseMatrix::InnerIterator entry(part, column); entry; ++entry) {
      while (matrix_.innerIndexPtr()[place] != entry.row()) ++place;
      matrix_.valuePtr()[place] += weight * entry.value();
    }
  }
}

void Assembly::grow() {
  if (missing_.empty()) return;
  const SparseMatrix extra = from_triplets(matrix_.rows(), matrix_.cols(), missing_);
  Triplets().swap(missing_);
  matrix_ += extra;
  matrix_.data().squeeze();
  for (PlacedGroup& group : groups_) group.kinds = nullptr;
  prescribed_entries_.clear();
  linear_weights_.reset();
}

const SparseMatrix& Assembly::assemble(const LawSetting& setting, const MatrixWeights& weights,
                                       const double* v, const double* u, KeptTangents* kept) {
  begin(setting, weights, v, u, kept);
  return finish();
}

void Assembly::begin(const LawSetting& setting, const MatrixWeights& weights, const double* v,
                     const double* u, KeptTangents* kept) {
  weights_ = weights;
  reported_ = reported_groups_ = 0;
  missing_.clear();
  add_linear_parts();
  if (with_forces_ && (weights.damping != 0 || weights.stiffness != 0)) {
    system_.forces().add_tangents(setting, v, u, *this, kept);
  }
}

const SparseMatrix& Assembly::finish() {
  for (const auto& entry : missing_) {
    if (!notes_late_entries_) break;
    late_entries_.push_back(entry.row());
    late_entries_.push_back(entry.col());
  }
  grow();
  return matrix_;
}

const SparseMatrix& Assembly::isolate_prescribed() {
  if (prescribed_entries_.empty() && !system_.prescribed().empty()) {
    int place = 0;
    for_each_entry(matrix_, [&](Index row, Index column, double /*value*/) {
      if (touches_prescribed(row, column))
        prescribed_entries_.emplace_back(place, row == column ? 1 : 0);
      ++place;
    });
  }
  for (const auto& [place, value] : prescribed_entries_) matrix_.valuePtr()[place] = value;
  return matrix_;
}

void Assembly::restore_late_entries(const std::vector<double>& entries) {
  const auto index = [this](double value) {
    const bool valid = value >= 0 && value < static_cast<double>(system_.size());
    const Index dof = valid ? static_cast<Index>(value) : -1;
    require_dof("a saved matrix entry", dof, system_.size());
    return dof;
  };
  for (std::size_t k = 0; k + 1 < entries.size(); k += 2) {
    missing_.emplace_back(index(entries[k]), index(entries[k + 1]), 0);
  }
  late_entries_ = entries;
  grow();
}

SparseMatrix tangent_matrix(const System& system, const LawState& laws,
                            const MatrixWeights& weights, const State& at) {
  const LawSetting setting = laws.at(at.t);
  return Assembly(system, setting).assemble(setting, weights, at.v.data(), at.u.data());
}

SparseMatrix first_tangent_matrix(const System& system, const MatrixWeights& weights) {
  return tangent_matrix(system, {system.forces().initial_history(), {}}, weights,
                        system.given_state());
}

Vector massless_anchors(const System& system) {
  const Vector first = Vector(first_tangent_matrix(system, {0, 0, 1}).diagonal()).cwiseAbs();
  Vector anchors = (system.mass_diagonal().array() == 0).select(1e-8 * first, 0);
  system.clear_prescribed(anchors.data());
  return anchors;
}

}  // namespace suci
