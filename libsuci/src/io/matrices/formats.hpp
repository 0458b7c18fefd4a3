#pragma once

#include "io/fields.hpp"
#include "io/matrices/matrix_entries.hpp"
#include "io/readers.hpp"

namespace suci {

// Each gives nothing for a file of another format.
std::optional<SparseMatrix> parse_matrix_market(const TextFile& file);
std::optional<SparseMatrix> parse_harwell_boeing(const TextFile& file);
std::optional<MatrixFile> parse_op4(const TextFile& file, const MatrixOptions& options);
std::optional<MatrixFile> parse_dmig(const TextFile& file, const MatrixOptions& options);
std::optional<MatrixFile> parse_abaqus_input(const TextFile& file, const MatrixOptions& options);
/// Dense rows, or triplets such as Abaqus' coordinate form.
std::optional<MatrixFile> parse_plain_matrix(const TextFile& file, const MatrixOptions& options);

/// The place of the matrix that the options name, or the first with a warning.
std::size_t choose_matrix(const TextFile& file, const std::vector<std::string>& names,
                          const MatrixOptions& options, MatrixFile& result);

/// How many entries lie on each side of the diagonal, and whether any has its mirror image stored.
struct Triangles {
  explicit Triangles(const SparseMatrix& matrix);
  bool only_one() const { return (lower > 0) != (upper > 0); }

  Index lower = 0;
  Index upper = 0;
  bool overlap = false;
};
SparseMatrix mirrored(const SparseMatrix& stored);

struct NamedEntry {
  NodeDof row;
  NodeDof column;
  double value;
  std::size_t line;
};

/// Every DOF that the entries name, by node and direction.
std::vector<NodeDof> dofs_of(const std::vector<NamedEntry>& entries);
bool comes_before(const NodeDof& one, const NodeDof& other);
SparseMatrix assemble(const TextFile& file, const std::vector<NamedEntry>& entries,
                      const std::vector<NodeDof>& dofs, int mirror);

}  // namespace suci
