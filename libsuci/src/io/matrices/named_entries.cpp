#include <map>
#include <set>

#include "io/matrices/formats.hpp"

namespace suci {

bool comes_before(const NodeDof& one, const NodeDof& other) {
  return std::pair(one.node, one.direction) < std::pair(other.node, other.direction);
}

std::vector<NodeDof> dofs_of(const std::vector<NamedEntry>& entries) {
  std::set<NodeDof, decltype(&comes_before)> dofs(comes_before);
  for (const NamedEntry& entry : entries) dofs.insert({entry.row, entry.column});
  return {dofs.begin(), dofs.end()};
}

SparseMatrix assemble(const TextFile& file, const std::vector<NamedEntry>& entries,
                      const std::vector<NodeDof>& dofs, int mirror) {
  if (entries.empty()) file.fail(file.size(), "the matrix has no entries");
  std::map<NodeDof, Index, decltype(&comes_before)> places(comes_before);
  for (std::size_t k = 0; k < dofs.size(); ++k) places[dofs[k]] = static_cast<Index>(k + 1);
  MatrixEntries numbered(file, mirror);
  for (const NamedEntry& entry : entries) {
    const auto place = [&](const NodeDof& dof) {
      const auto found = places.find(dof);
      if (found == places.end())
        file.fail(entry.line, "node ", dof.node, ", direction ", dof.direction,
                  " is not among the DOFs that were passed");
      return found->second;
    };
    numbered.add(entry.line, place(entry.row), place(entry.column), entry.value);
  }
  const auto size = static_cast<Index>(dofs.size());
  return numbered.build(0, size, size);
}

}  // namespace suci
