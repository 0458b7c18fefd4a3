#pragma once

#include "io/text_file.hpp"
#include "suci/internal/mesh.hpp"
#include "suci/io.hpp"

// The readers behind suci/io.hpp, on files already in memory. Formats are told apart by content.
namespace suci {

/// The bytes themselves, or for binary OP4 its text form.
std::string matrix_text(std::string bytes, const std::string& name);
MatrixFile parse_matrix(const TextFile& file, const MatrixOptions& options = {});
/// `size` comes from the .dof file, if there is one.
SparseMatrix parse_calculix_matrix(const TextFile& file, std::optional<Index> size);
std::vector<NodeDof> parse_calculix_dofs(const TextFile& file);
std::vector<NodeDof> parse_ansys_mapping(const TextFile& file);
Record parse_record(const TextFile& file, const RecordOptions& options);
/// `open` gives the bytes of a file that the deck includes.
Mesh parse_deck(const TextFile& file, const std::function<std::string(const std::string&)>& open);

}  // namespace suci
