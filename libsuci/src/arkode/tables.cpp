#include "suci/internal/c_boundary.hpp"
#include "suci/internal/methods.hpp"

namespace {

std::string& last_error() {
  thread_local std::string message;
  return message;
}

}  // namespace

void suci_private_set_error(const char* message) { last_error() = message; }

const char* SUCIGetLastError() { return last_error().c_str(); }

ARKodeButcherTable SUCIButcherTable_Create(int stages, double rho, const char* nodes) {
  ARKodeButcherTable table = nullptr;
  suci::arkode::guarded([&] {
    suci::Tableau tableau = suci::suci_tableau(stages, rho, nodes);
    std::vector<double> A;
    for (const auto& row : tableau.A) A.insert(A.end(), row.begin(), row.end());
    table = ARKodeButcherTable_Create(stages + 1, tableau.order, tableau.embedded_order,
                                      tableau.c.data(), A.data(), tableau.b.data(),
                                      tableau.embedded.empty() ? nullptr : tableau.embedded.data());
    if (table == nullptr) throw std::bad_alloc();
  });
  return table;
}

int SUCIARKStepSetMethod(void* arkode_mem, int stages, double rho, const char* nodes) {
  if (arkode_mem == nullptr) {
    suci_private_set_error("arkode_mem is NULL");
    return ARK_MEM_NULL;
  }
  ARKodeButcherTable table = SUCIButcherTable_Create(stages, rho, nodes);
  if (table == nullptr) return ARK_ILL_INPUT;
  const int code = ARKStepSetTables(arkode_mem, table->q, table->p, table, nullptr);
  ARKodeButcherTable_Free(table);
  if (code != ARK_SUCCESS)
    suci_private_set_error("ARKStepSetTables refused the table; is the problem implicit?");
  return code;
}
