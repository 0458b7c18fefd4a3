#include "core/model/parts.hpp"

#include <numeric>

#include "core/model/system.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// Union-find. A fixed DOF passes nothing on.
class Connections final : public MatrixSink {
 public:
  explicit Connections(const System& system) : leaders_(system.size()), is_fixed_(system.size()) {
    std::iota(leaders_.begin(), leaders_.end(), 0);
    for (const Index dof : system.model().fixed) is_fixed_[dof] = true;
  }

  void add_entry(Index row, Index column, double /*value*/) override {
    if (is_fixed_[row] || is_fixed_[column]) return;
    const int first = leader(static_cast<int>(row));
    const int second = leader(static_cast<int>(column));
    leaders_[std::max(first, second)] = std::min(first, second);
  }

  int leader(int dof) {
    while (leaders_[dof] != dof) dof = leaders_[dof] = leaders_[leaders_[dof]];
    return dof;
  }
  bool is_fixed(Index dof) const { return is_fixed_[dof]; }

 private:
  std::vector<int> leaders_;
  std::vector<bool> is_fixed_;
};

}  // namespace

Parts::Parts(const System& system, const SparseMatrix& pattern) : of(system.size()) {
  Connections connections(system);
  for_each_entry(pattern, [&](Index i, Index j, double) { connections.add_entry(i, j, 0); });
  for (Index row = 0; row < system.measures().size(); ++row) {
    system.measures().for_row(
        row, [&](int, int dof) { connections.add_entry(system.dofs() + row, dof, 0); });
  }
  for (const auto& group : system.inertias())
    group->add_tangents({values_of(system.given_state()), 0, 0}, {1, 1, 1}, connections);
  // What never moves may go with any part.
  for (int dof = 0; dof < static_cast<int>(of.size()); ++dof) {
    const int leader = connections.leader(dof);
    const bool is_idle = connections.is_fixed(dof) || leader >= system.dofs();
    of[dof] = is_idle ? 0 : (leader == dof ? count++ : of[leader]);
  }
  count = std::max(count, 1);
  kinds.resize(count);
  for (Index row = 0; row < system.measures().size(); ++row) {
    const auto slot = static_cast<int>(system.dofs() + row);
    if (connections.leader(slot) >= system.dofs()) continue;
    Kind& kind = kinds[of[slot]];
    (row < system.measures().strains() ? kind.has_strains : kind.has_constraints) = true;
  }
  for (Index dof = 0; dof < system.dofs(); ++dof) {
    if (connections.is_fixed(dof)) continue;
    if (runs.empty() || runs.back().part != of[dof] || connections.is_fixed(dof - 1))
      runs.push_back({of[dof], dof, 0});
    ++runs.back().size;
  }
}

}  // namespace suci
