#include "io/matrices/formats.hpp"
#include "io/matrices/matrix_entries.hpp"
#include "io/number_reader.hpp"

namespace suci {
namespace {

// The first line that starts with a digit: anything before it is a title.
std::size_t first_data_line(const TextFile& file) {
  std::size_t line = file.next_content(0);
  for (; line < file.size(); line = file.next_content(line + 1)) {
    const char first = file[line][file[line].find_first_not_of(" \t,;\"")];
    if (first >= '0' && first <= '9') return line;
  }
  file.fail(line, "the file holds no entries");
}

}  // namespace

SparseMatrix parse_calculix_matrix(const TextFile& file, std::optional<Index> size) {
  const std::size_t first = first_data_line(file);
  NumberReader reader(file, first, {});
  MatrixEntries entries(file, 1);
  Index largest = 0;
  Index diagonals = 0;
  for (std::size_t line = first; line < file.size(); line = file.next_content(line + 1)) {
    reader.read_exactly(line, 3, "a row, a column and a value");
    const Index row = reader.integer(0, 1, size.value_or(MatrixEntries::largest_size), "the row");
    const Index column =
        reader.integer(1, 1, size.value_or(MatrixEntries::largest_size), "the column");
    largest = std::max({largest, row, column});
    diagonals += row == column ? 1 : 0;
    entries.add(line, row, column, reader.values()[2]);
  }
  // There is no header, but CalculiX writes every diagonal entry, even a zero.
  if (diagonals != size.value_or(largest)) {
    file.fail(file.size(), "the file has ", diagonals, " diagonal entries for ",
              size.value_or(largest), size ? " DOFs in the .dof file" : " rows",
              ", so it is truncated or of another job");
  }
  return entries.build(first, largest, largest);
}

std::vector<NodeDof> parse_calculix_dofs(const TextFile& file) {
  std::vector<NodeDof> dofs;
  for (auto line = first_data_line(file); line < file.size(); line = file.next_content(line + 1)) {
    const std::string_view content = file[line];
    const char* end = content.data() + content.size();
    NodeDof dof;
    const auto node = std::from_chars(content.data(), end, dof.node);
    const bool marked =
        node.ec == std::errc() && node.ptr != end && (*node.ptr == '.' || *node.ptr == ',');
    const auto direction = std::from_chars(marked ? node.ptr + 1 : end, end, dof.direction);
    if (direction.ec != std::errc() || direction.ptr != end) {
      file.fail(line, "expected node.direction, such as 12.3, but found ", file.quote(line));
    }
    dofs.push_back(dof);
  }
  return dofs;
}

}  // namespace suci
