/* Runs a Lua model twice, with suci's integrator and with plain ARKStep, and prints its last DOF.
 * Usage: arkode_lua MODEL.lua T_END [NAME=VALUE]... */
#include <nvector/nvector_serial.h>
#include <suci/lua_run.h>

#include "sundials_context.h"

static void* load(char** arguments) {
  void* run =
      SUCIRunCreate(arguments[1], (const char* const*)arguments + 3, 0, strtod(arguments[2], NULL));
  check(run != NULL ? 0 : -1);
  return run;
}

static void advance_and_print(void* run, const char* name, SUNContext context) {
  sunindextype dofs = 0;
  double t_end = 0;
  check(SUCIRunGetSize(run, &dofs, &t_end));
  check(SUCIRunAdvance(run, t_end));
  N_Vector u = N_VNew_Serial(dofs, context);
  check(SUCIRunGetState(run, NULL, u, NULL, NULL));
  printf("%s %.12f\n", name, NV_Ith_S(u, dofs - 1));
  N_VDestroy(u);
  const char* warning = NULL;
  for (int k = 0; (warning = SUCIRunGetWarning(run, k)) != NULL; ++k)
    fprintf(stderr, "warning: %s\n", warning);
}

int main(int argc, char** argv) {
  if (argc < 3) {
    fprintf(stderr, "usage: %s MODEL.lua T_END [NAME=VALUE]...\n", argv[0]);
    return 2;
  }
  SUNContext context = serial_context();

  void* run = load(argv);
  advance_and_print(run, "SUCIStep", context);
  SUCIRunFree(&run);

  run = load(argv);
  N_Vector y = SUCIRunCreateY(run, context);
  check(y != NULL ? 0 : -1);
  void* arkode = ARKStepCreate(NULL, SUCIRunRhs, 0, y, context);
  check(ARKStepSetTableNum(arkode, ARKODE_ESDIRK547L2SA2_7_4_5, ARKODE_ERK_NONE));
  check(ARK(SStolerances)(arkode, 1e-9, 1e-11));
  check(SUCIRunAttach(run, arkode, y));
  advance_and_print(run, "ARKStep", context);
  ARK(Free)(&arkode);
  SUCIRunFree(&run);
  N_VDestroy(y);

  SUNContext_Free(&context);
  return 0;
}
