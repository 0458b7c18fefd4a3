#include <array>

#include "io/matrices/formats.hpp"

namespace suci {

// Rows of "equation node label". Directions are numbered as in Abaqus and Nastran.
std::vector<NodeDof> parse_ansys_mapping(const TextFile& file) {
  const std::array<std::string_view, 11> labels{"ux",   "uy",   "uz",   "rotx", "roty", "rotz",
                                                "warp", "pres", "volt", "",     "temp"};
  std::vector<NodeDof> dofs;
  for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
    if (dofs.empty() && !starts_with_number(file[line])) continue;
    const auto words = words_of(file[line], " \t,;\"");
    if (words.size() != 3 || parse_number(words[0]) != static_cast<double>(dofs.size() + 1))
      file.fail(line, "expected equation ", dofs.size() + 1, ", a node and a label, but found ",
                file.quote(line));
    const auto label = std::find(labels.begin(), labels.end(), lower_case(words[2]));
    dofs.push_back({static_cast<int>(whole_number(file, line, parse_number(words[1]).value_or(0),
                                                  -2'000'000'000, 2'000'000'000, "a node")),
                    label == labels.end() ? 0 : static_cast<int>(label - labels.begin() + 1)});
  }
  return dofs;
}

}  // namespace suci
