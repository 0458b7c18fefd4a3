#include "io/matrices/formats.hpp"

namespace suci {

// Rows of "node,dof, node,dof, value".
std::optional<MatrixFile> parse_abaqus_input(const TextFile& file, const MatrixOptions& options) {
  constexpr std::string_view gaps = " \t,;\"";
  const auto is_entry = [&](std::size_t line) {
    const auto words = words_of(file[line], gaps);
    return words.size() == 5 && parse_field(words[4]) &&
           std::all_of(words.begin(), words.end() - 1,
                       [](auto word) { return word.find_first_not_of("-0123456789") == npos; }) &&
           words[1][0] > '0' && words[3][0] > '0' && words[4].find('.') != npos;
  };
  std::size_t line = file.next_content(0);
  while (line < file.size() && !starts_with_number(file[line])) line = file.next_content(line + 1);
  if (line == file.size() || !is_entry(line) || !options.format.empty()) return {};
  NumberReader reader(file, line, {});
  std::vector<NamedEntry> entries;
  for (; line < file.size(); line = file.next_content(line + 1)) {
    if (file[line].substr(0, 2) == "**") continue;
    reader.read_exactly(line, 5, "a node, a direction, a node, a direction and a value");
    const auto dof = [&](std::size_t place) {
      return NodeDof{
          static_cast<int>(reader.integer(place, -2'000'000'000, 2'000'000'000, "a node")),
          static_cast<int>(reader.integer(place + 1, 1, 100, "a direction"))};
    };
    entries.push_back({dof(0), dof(2), reader.values()[4], line});
  }
  MatrixFile result{{}, options.dofs.empty() ? dofs_of(entries) : options.dofs};
  result.matrix = assemble(file, entries, result.dofs, 0);
  if (options.symmetric.value_or(true) && !Triangles(result.matrix).overlap)
    result.matrix = mirrored(result.matrix);
  return result;
}

}  // namespace suci
