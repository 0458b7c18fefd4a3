#pragma once

#include <optional>
#include <vector>

#include "suci/model.hpp"

namespace suci {

/// Tangents that have been differenced, so that a matrix with other weights needs no new calls.
class KeptTangents final : public Tangents {
 public:
  void add(Index row, Index column, double by_velocity, double by_displacement) override {
    entries_.push_back({row, column, by_velocity, by_displacement});
  }
  void clear() { entries_.clear(); }
  void replay(Tangents& tangents) const {
    for (const Entry& entry : entries_)
      tangents.add(entry.row, entry.column, entry.by_velocity, entry.by_displacement);
  }

  /// Set while they stand for the next ones too.
  bool is_current = false;

 private:
  struct Entry {
    Index row, column;
    double by_velocity, by_displacement;
  };
  std::vector<Entry> entries_;
};

/// The tangents of a force by forward differences. With a pattern, columns that share no row get
/// one colour and are probed together.
class Differences {
 public:
  Differences(Index size, const ForceTraits& traits);

  /// A `side` of 1 makes the differences forward ones, and -1 backward ones. With 0 they are
  /// forward, unless a kink lies within the shift of a displacement.
  void add_tangents(Force& force, const Point& at, Tangents& tangents, double side = 0);
  std::size_t colours() const { return groups_.size(); }
  /// Of the force, for one set of tangents.
  std::size_t calls() const { return (is_smooth_ ? 1 : 2) + colours() * (uses_velocity_ ? 2 : 1); }

 private:
  struct First {
    Vector point;
    KeptTangents tangents;
  };

  void colour_columns();
  void difference(Force& force, const Point& at, Tangents& tangents, double side);
  void choose_shifts(const ConstVectorView& values, double least_typical);
  /// The change of the force when a group's values move by `share` of their shifts.
  void probe(Force& force, const Point& at, bool by_velocity, const std::vector<Index>& group,
             double share, Vector& change);
  template <typename Visit>
  void for_rows(Index column, const Vector& change, const Visit& visit) const;
  void add_one_sided(Force& force, const Point& at, bool by_velocity, double sign,
                     Tangents& tangents);
  bool holds_behind(Force& force, const Point& at, const KeptTangents& slopes);
  KeptTangents straighter_slopes(Force& force, const Point& at);

  bool uses_velocity_;
  bool is_smooth_;
  double reference_length_;
  SparseMatrix pattern_;  // Without entries if it is unknown.
  std::vector<std::vector<Index>> groups_;
  std::vector<Index> columns_;  // Of all the groups.
  Vector base_;
  Vector shifts_;
  Vector shifted_;
  Vector change_;
  KeptTangents by_displacement_;
  // A run's set-up asks several times at its start. Dropped at the first other point.
  std::optional<First> first_{First()};
};

}  // namespace suci
