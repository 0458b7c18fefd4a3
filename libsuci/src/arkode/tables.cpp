#include <cstdio>
#include <cstdlib>

#include "suci/internal/c_boundary.hpp"
#include "suci/internal/methods.hpp"

namespace {

std::string& last_error() {
  thread_local std::string message;
  return message;
}

// ARKStep tells this only in its printed parameters.
bool is_imex(void* arkode_mem) {
  char* printed = nullptr;
  std::size_t length = 0;
  FILE* stream = open_memstream(&printed, &length);
  if (stream == nullptr) throw std::bad_alloc();
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 701
  ARKodeWriteParameters(arkode_mem, stream);
#else
  ARKStepWriteParameters(arkode_mem, stream);
#endif
  std::fclose(stream);
  const bool found = std::string_view(printed, length).find("ImEx") != std::string_view::npos;
  std::free(printed);
  return found;
}

// Higher degrees evaluate the right-hand side off the solution, which a stiff problem magnifies.
void use_cubic_interpolant(void* arkode_mem) {
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 701
  ARKodeSetInterpolantDegree(arkode_mem, 3);
#else
  ARKStepSetInterpolantDegree(arkode_mem, 3);
#endif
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
  using suci::arkode::Failure;
  return suci::arkode::guarded([&] {
    if (arkode_mem == nullptr) throw Failure(ARK_MEM_NULL, "arkode_mem is NULL");
    suci::require(!is_imex(arkode_mem),
                  "the problem is ImEx, and SUCIn has no explicit table: add fe into fi, and pass "
                  "NULL for fe");
    ARKodeButcherTable table = SUCIButcherTable_Create(stages, rho, nodes);
    if (table == nullptr) return ARK_ILL_INPUT;
    const int order = table->q;
    const int code = ARKStepSetTables(arkode_mem, order, table->p, table, nullptr);
    ARKodeButcherTable_Free(table);
    if (code != ARK_SUCCESS)
      throw Failure(code, "ARKStepSetTables refused the table; is the problem implicit?");
    if (order > 4) use_cubic_interpolant(arkode_mem);
    return ARK_SUCCESS;
  });
}
