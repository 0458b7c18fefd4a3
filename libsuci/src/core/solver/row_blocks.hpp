#pragma once

#include "core/model/assembly.hpp"

namespace suci {

/// A copy of G in dense blocks. Rows that follow each other on the same DOFs, as an element's
/// strains do, share one, which gathers and scatters once for all of them.
class RowBlocks {
 public:
  explicit RowBlocks(const MeasureSet& measures);

  /// `ahead`, if given, stands for the G that is not transposed.
  void update(const Vector& entries, const Vector* ahead = nullptr);
  /// Adds G' W G, for the strains' rows or the constraints'.
  void add_products(bool of_constraints, const Vector& weights, Assembly& assembly);
  /// r += G' forces.
  void add_forces(const double* forces, double* r);
  /// result = G x.
  void multiply(const double* x, double* result);
  /// result = (G squared entry by entry) x.
  void multiply_squares(const double* x, double* result, bool only_constraints = false);

 private:
  struct Block {
    int first_row;
    int rows;
    int first_dof;
    int dofs;
    int width;  // Of a row: whole vectors.
    Index first_value;
  };

  void copy(const Vector& entries, Vector& values) const;
  double* right_values() { return (has_ahead_ ? ahead_ : values_).data(); }
  bool takes_row(const Block& block, Index row);
  bool find_places(const Assembly& assembly, bool of_constraints);
  void add_placed(std::size_t from, std::size_t to, const double* weights, const int* places,
                  double* values);
  void scatter_forces(const double* forces, double* r);
  template <bool squares>
  void gather_with(std::size_t from, const double* x, double* result);
  void gather_products(std::size_t from, const double* x, bool squares, double* result);

  const MeasureSet& measures_;
  std::vector<Block> blocks_;
  std::size_t strain_blocks_ = 0;
  std::vector<int> dofs_;
  std::vector<int> value_of_entry_;
  Vector values_, ahead_;
  bool has_ahead_ = false;
  Vector product_, local_;
  // Where each block's product goes, for the strains and the constraints, while the matrix has so
  // many entries.
  std::array<std::vector<int>, 2> places_;
  std::array<Index, 2> placed_entries_{-1, -1};
};

}  // namespace suci
