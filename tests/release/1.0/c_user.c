/* A C program against release 1.0. It repeats every declaration, so that a changed type does not
 * compile and a missing function does not link. Keep it unchanged. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stddef.h>
#include <suci/lua_model.h>

#include "../../../examples/sundials_context.h"

typedef int (*SUCIForceFn)(double t, N_Vector u, N_Vector v, N_Vector r, void* user_data);
typedef int (*SUCILoadFn)(double t, N_Vector f, void* user_data);
typedef int (*SUCIMassTimesFn)(N_Vector x, N_Vector mass_times_x, void* user_data);
typedef int (*SUCIJacFn)(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J,
                         void* user_data);
typedef int (*SUCIPrecSetupFn)(double t, N_Vector u, N_Vector v, double cv, double cu,
                               void* user_data);
typedef int (*SUCIPrecSolveFn)(N_Vector r, N_Vector z, void* user_data);
typedef int (*SUCIRootFn)(double t, N_Vector u, N_Vector v, double* g, void* user_data);
typedef int (*SUCIPostStepFn)(double t, N_Vector u, N_Vector v, void* user_data);
const char* SUCIGetLastError(void);
ARKodeButcherTable SUCIButcherTable_Create(int stages, double rho, const char* nodes);
int SUCIARKStepSetMethod(void* arkode_mem, int stages, double rho, const char* nodes);
void* SUCIStepCreate(SUCIForceFn force, double t0, N_Vector u0, N_Vector v0, SUNContext context);
void SUCIStepFree(void** stepper);
int SUCIStepReset(void* stepper, double t, N_Vector u, N_Vector v);
int SUCIStepSetMethod(void* stepper, int stages, double rho, const char* nodes);
int SUCIStepSetUserData(void* stepper, void* user_data);
int SUCIStepSetLoadFn(void* stepper, SUCILoadFn load);
int SUCIStepSetMassTimesFn(void* stepper, SUCIMassTimesFn mass_times);
int SUCIStepSetPostStepFn(void* stepper, SUCIPostStepFn post_step);
int SUCIStepSetInitialAcceleration(void* stepper, N_Vector a0);
int SUCIStepSetLinearSolver(void* stepper, SUNLinearSolver solver, SUNMatrix matrix);
int SUCIStepSetJacFn(void* stepper, SUCIJacFn jacobian);
int SUCIStepSetPreconditioner(void* stepper, SUCIPrecSetupFn setup, SUCIPrecSolveFn solve);
int SUCIStepSetLinear(void* stepper, int is_linear);
int SUCIStepSStolerances(void* stepper, double rtol, double atol);
int SUCIStepSVtolerances(void* stepper, double rtol, N_Vector atol_u, N_Vector atol_v);
int SUCIStepSetFixedStep(void* stepper, double step);
int SUCIStepSetInitStep(void* stepper, double step);
int SUCIStepSetMaxStep(void* stepper, double step);
int SUCIStepSetMaxNumSteps(void* stepper, long steps);
int SUCIStepSetStopTime(void* stepper, double t_stop);
int SUCIStepRootInit(void* stepper, int count, SUCIRootFn roots);
int SUCIStepEvolve(void* stepper, double t_out, N_Vector u, N_Vector v, double* t_reached,
                   int task);
int SUCIStepGetDky(void* stepper, double t, int k, N_Vector result);
int SUCIStepGetRootInfo(void* stepper, int* roots_found);
int SUCIStepGetStats(void* stepper, SUCIStepStats* stats);
int SUCIStepCreateMRIStepInnerStepper(void* stepper, MRIStepInnerStepper* inner);
void* SUCIModelCreate(const char* path, const char* const* parameters, int trusted);
void SUCIModelFree(void** model);
int SUCIModelGetInfo(void* model, SUCIModelInfo* info);
int SUCIModelBeginPiece(void* model, double t, double* piece_end);
int SUCIModelGetInitialState(void* model, N_Vector u, N_Vector v, N_Vector a);
int SUCIModelForce(double t, N_Vector u, N_Vector v, N_Vector r, void* model);
int SUCIModelLoad(double t, N_Vector f, void* model);
int SUCIModelMassTimes(N_Vector x, N_Vector mass_times_x, void* model);
int SUCIModelJac(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J, void* model);
int SUCIModelPostStep(double t, N_Vector u, N_Vector v, void* model);
int SUCIModelGetInitialY(void* model, N_Vector y);
int SUCIModelRhs(double t, N_Vector y, N_Vector f, void* model);
int SUCIModelRhsJac(double t, N_Vector y, N_Vector f, SUNMatrix J, void* model, N_Vector work1,
                    N_Vector work2, N_Vector work3);
int SUCIModelRhsMass(double t, SUNMatrix M, void* model, N_Vector work1, N_Vector work2,
                     N_Vector work3);
int SUCIModelRhsPostStep(double t, N_Vector y, void* model);

typedef void (*Function)(void);
Function released_functions[] = {(Function)SUCIGetLastError,
                                 (Function)SUCIButcherTable_Create,
                                 (Function)SUCIARKStepSetMethod,
                                 (Function)SUCIStepCreate,
                                 (Function)SUCIStepFree,
                                 (Function)SUCIStepReset,
                                 (Function)SUCIStepSetMethod,
                                 (Function)SUCIStepSetUserData,
                                 (Function)SUCIStepSetLoadFn,
                                 (Function)SUCIStepSetMassTimesFn,
                                 (Function)SUCIStepSetPostStepFn,
                                 (Function)SUCIStepSetInitialAcceleration,
                                 (Function)SUCIStepSetLinearSolver,
                                 (Function)SUCIStepSetJacFn,
                                 (Function)SUCIStepSetPreconditioner,
                                 (Function)SUCIStepSetLinear,
                                 (Function)SUCIStepSStolerances,
                                 (Function)SUCIStepSVtolerances,
                                 (Function)SUCIStepSetFixedStep,
                                 (Function)SUCIStepSetInitStep,
                                 (Function)SUCIStepSetMaxStep,
                                 (Function)SUCIStepSetMaxNumSteps,
                                 (Function)SUCIStepSetStopTime,
                                 (Function)SUCIStepRootInit,
                                 (Function)SUCIStepEvolve,
                                 (Function)SUCIStepGetDky,
                                 (Function)SUCIStepGetRootInfo,
                                 (Function)SUCIStepGetStats,
                                 (Function)SUCIStepCreateMRIStepInnerStepper,
                                 (Function)SUCIModelCreate,
                                 (Function)SUCIModelFree,
                                 (Function)SUCIModelGetInfo,
                                 (Function)SUCIModelBeginPiece,
                                 (Function)SUCIModelGetInitialState,
                                 (Function)SUCIModelForce,
                                 (Function)SUCIModelLoad,
                                 (Function)SUCIModelMassTimes,
                                 (Function)SUCIModelJac,
                                 (Function)SUCIModelPostStep,
                                 (Function)SUCIModelGetInitialY,
                                 (Function)SUCIModelRhs,
                                 (Function)SUCIModelRhsJac,
                                 (Function)SUCIModelRhsMass,
                                 (Function)SUCIModelRhsPostStep};

typedef struct {
  long steps;
  long error_test_failures;
  long newton_failures;
  long newton_iterations;
  long linear_setups;
  long force_evaluations;
  double last_step;
  double current_time;
} ReleasedStats;
_Static_assert(sizeof(SUCIStepStats) == sizeof(ReleasedStats), "the caller owns this struct");
_Static_assert(sizeof(SUCIModelInfo) == offsetof(SUCIModelInfo, dt) + sizeof(double), "and this");

int main(int count, char** arguments) {
  const char* const parameters[] = {"v0=0.5", NULL};
  void* model = SUCIModelCreate(arguments[count - 1], parameters, 0);
  SUCIModelInfo info;
  check(SUCIModelGetInfo(model, &info));
  SUNContext context = serial_context();
  N_Vector u = N_VNew_Serial(info.dofs, context);
  N_Vector v = N_VClone(u);
  check(SUCIModelGetInitialState(model, u, v, NULL));
  N_Vector r = N_VClone(u);
  check(SUCIModelForce(0, v, u, r, model));
  const int right = info.dofs == 1 && !info.is_linear && info.dt == 0.02 &&
                    fabs(NV_Ith_S(r, 0) - sin(0.5)) < 1e-15;
  N_VDestroy(r);
  N_VDestroy(u);
  N_VDestroy(v);
  SUNContext_Free(&context);
  SUCIModelFree(&model);
  return !right;
}
