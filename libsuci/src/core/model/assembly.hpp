#pragma once

#include <optional>
#include <vector>

#include "core/model/context.hpp"
#include "suci/internal/evaluator.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {

/// Assembles weighted sums of a system's matrices into one pattern, which grows if a force reports
/// a new entry. Prescribed DOFs are left as the model has them, until `isolate_prescribed`.
class Assembly final : public MatrixSink, public BatchTangents {
 public:
  /// Of the linear part alone. A smaller size than the system's leaves out the slots, whose
  /// diagonal then goes to `slot_diagonal`.
  Assembly(const System& system, Index size);
  /// With the forces. The pattern starts from their tangents at u0 and v0.
  Assembly(const System& system, const LawSetting& setting, Index size);
  Assembly(const System& system, const LawSetting& setting)
      : Assembly(system, setting, system.size()) {}

  const SparseMatrix& assemble(const LawSetting& setting, const MatrixWeights& weights,
                               const double* v, const double* u, KeptTangents* kept = nullptr);
  /// The same in three parts, so that further entries can be added.
  void begin(const LawSetting& setting, const MatrixWeights& weights, const double* v,
             const double* u, KeptTangents* kept = nullptr);
  void add_entry(Index row, Index column, double value) override;
  void add_entries(const Entries& entries) override;
  const SparseMatrix& finish();
  /// From now on, new entries of prescribed DOFs are left out, so that they do not widen the band.
  void drop_prescribed() { drops_prescribed_ = !system_.prescribed().empty(); }
  bool drops(Index row, Index column) const {
    return drops_prescribed_ && touches_prescribed(row, column);
  }
  const Vector& slot_diagonal() const { return slot_diagonal_; }
  /// Gives the prescribed DOFs the rows and columns of the identity.
  const SparseMatrix& isolate_prescribed();
  const SparseMatrix& matrix() const { return matrix_; }
  /// For a caller that knows the places of its entries.
  double* values() { return matrix_.valuePtr(); }

  /// The entries that came after the first pattern, as row, column, row, column...
  const std::vector<double>& late_entries() const { return late_entries_; }
  /// An assembly without the slots does not know its first pattern until it has been assembled.
  void note_late_entries() { notes_late_entries_ = true; }
  void restore_late_entries(const std::vector<double>& entries);

 private:
  // Eigen 3.4 would copy it, as the assembly is handed to its solver.
  struct MovableMatrix : SparseMatrix {
    MovableMatrix() = default;
    MovableMatrix(const MovableMatrix&) = default;
    MovableMatrix(MovableMatrix&& other) noexcept { swap(other); }
    using SparseMatrix::operator=;
  };
  // Where a group of entries went, but for those that are dropped.
  struct PlacedGroup {
    const void* kinds = nullptr;
    int first = 0;
    std::vector<std::pair<int, int>> moves;  // From its values to the matrix's.
  };

  void add(Index row, Index column, double by_velocity, double by_displacement) override;
  void add_batch(Batch batch) override;
  void add_slopes(Index row, Index column, double by_velocity, double by_displacement);
  void add_to_place(Index row, Index column, double value);
  [[gnu::noinline]] void add_to_new_place(Index row, Index column, double value);
  void add_linear(const SparseMatrix& part, double weight);
  bool touches_prescribed(Index row, Index column) const {
    return system_.is_prescribed(row) || system_.is_prescribed(column);
  }
  void add_linear_parts();
  bool place(const Entries& entries, PlacedGroup& group) const;
  void grow();

  const System& system_;
  bool with_forces_ = false;
  bool notes_late_entries_ = false;
  bool drops_prescribed_ = false;
  MatrixWeights weights_;
  MovableMatrix matrix_;
  Vector slot_diagonal_;
  std::vector<int> places_;  // Where the k-th entry reported went last time.
  std::size_t reported_ = 0;
  // These hold until the pattern grows.
  std::vector<PlacedGroup> groups_;
  std::size_t reported_groups_ = 0;
  std::vector<std::pair<int, double>> prescribed_entries_;
  std::optional<MatrixWeights> linear_weights_;
  Vector linear_entries_;
  Vector linear_slots_;
  Triplets missing_;
  std::vector<double> late_entries_;
};

/// One matrix at a state, for set-up work.
SparseMatrix tangent_matrix(const System& system, const LawState& laws,
                            const MatrixWeights& weights, const State& at);
/// The same at the start, as given.
SparseMatrix first_tangent_matrix(const System& system, const MatrixWeights& weights);

/// Springs for the massless DOFs, to add to a stiffness that is singular without them, as between
/// two springs that both yield. They are 1e-8 of the DOFs' first stiffness.
Vector massless_anchors(const System& system);

}  // namespace suci
