#pragma once

#include "io/text_file.hpp"
#include "suci/io.hpp"

// The readers behind suci/io.hpp, on files already in memory.
namespace suci {

/// Matrix Market or Harwell-Boeing, told apart by content.
SparseMatrix parse_matrix(const TextFile& file);
std::optional<SparseMatrix> parse_matrix_market(const TextFile& file);
std::optional<SparseMatrix> parse_harwell_boeing(const TextFile& file);
/// `size` comes from the .dof file, if there is one.
SparseMatrix parse_calculix_matrix(const TextFile& file, std::optional<Index> size);
std::vector<NodeDof> parse_calculix_dofs(const TextFile& file);
Record parse_record(const TextFile& file, const RecordOptions& options);

}  // namespace suci
