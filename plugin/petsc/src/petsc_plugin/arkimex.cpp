#include "petsc_plugin/arkimex.hpp"

#include <algorithm>
#include <sstream>

#include "petsc_plugin/stepper.hpp"

namespace suci::petsc {
namespace {

// An explicit partner with the same b and c, for a right-hand side that the host treats explicitly.
// Rows integrate t exactly; the last makes up for the first, which cannot. So the pair has order 3,
// and the embedded weights see its error.
std::vector<double> explicit_partner(const Tableau& tableau) {
  const std::vector<double>& c = tableau.c;
  const std::size_t size = c.size();
  std::vector<double> A(size * size, 0);
  A[size] = c[1];
  for (std::size_t i = 2; i < size; ++i) {
    double moment = c[i] * c[i] / 2;
    if (i == size - 1) {
      moment = 1.0 / 6;
      for (std::size_t j = 2; j < i; ++j) moment -= tableau.b[j] * c[j] * c[j] / 2;
      moment /= tableau.b[i];
    }
    const std::size_t latest = std::max_element(c.data(), c.data() + i) - c.data();
    A[i * size + latest] = moment / c[latest];
    A[i * size] = c[i] - moment / c[latest];
  }
  return A;
}

PetscErrorCode register_tableau(const std::string& name, PetscInt stages, PetscReal rho,
                                const char* nodes) {
  Tableau tableau;
  PetscCall(make_tableau(PETSC_COMM_WORLD, stages, rho, nodes, tableau));
  std::vector<double> A;
  for (const auto& row : tableau.A) A.insert(A.end(), row.begin(), row.end());
  const double* b = tableau.b.data();
  const double* c = tableau.c.data();
  const double* embedded = tableau.embedded.empty() ? nullptr : tableau.embedded.data();
  return TSARKIMEXRegister(name.c_str(), tableau.order, stages + 1, A.data(), b, c,
                           explicit_partner(tableau).data(), b, c, embedded, embedded, 1, b, b);
}

// Tableaus are global, so a TS with an options prefix gets one of its own, named after that.
PetscErrorCode register_chosen(const std::string& prefix, PetscInt stages) {
  PetscReal rho = 0;
  std::array<char, 256> nodes{"tuned"};
  const std::string dash = "-" + prefix;
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, (dash + "ts_suci_rho").c_str(), &rho, nullptr));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, (dash + "ts_suci_nodes").c_str(), nodes.data(),
                                  nodes.size(), nullptr));
  const std::string name = "suci" + std::to_string(stages) + (prefix.empty() ? "" : "_" + prefix);
  PetscCall(PetscOptionsSetValue(nullptr, (dash + "ts_arkimex_type").c_str(), name.c_str()));
  return register_tableau(name, stages, rho, nodes.data());
}

}  // namespace

PetscErrorCode register_with_arkimex() {
  char* listed = nullptr;
  PetscCall(PetscOptionsGetAll(nullptr, &listed));
  std::istringstream options(listed);
  PetscCall(PetscFree(listed));
  const std::string ending = "ts_arkimex_type";
  std::array<bool, 7> is_registered{};
  for (std::string key, word; options >> word; key = word) {
    if (key.size() <= ending.size() || key.substr(key.size() - ending.size()) != ending) continue;
    const std::string prefix = key.substr(1, key.size() - ending.size() - 1);
    for (PetscInt stages = 1; stages <= 6; ++stages) {
      if (word != "suci" + std::to_string(stages)) continue;
      PetscCall(register_chosen(prefix, stages));
      if (prefix.empty()) is_registered[stages] = true;
    }
  }
  for (PetscInt stages = 1; stages <= 6; ++stages) {
    if (!is_registered[stages])
      PetscCall(register_tableau("suci" + std::to_string(stages), stages, 0, nullptr));
  }
  return 0;
}

}  // namespace suci::petsc
