// Usage: bench_ida PROBLEM TOLERANCE HIGHEST_ORDER
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "../../examples/sundials_context.h"
#include "problem.hpp"

namespace {

using peers::Problem;

bool is_banded(const Problem& problem) { return 2 * problem.bandwidth < problem.size(); }

int residual(double t, N_Vector y, N_Vector rate, N_Vector result, void* data) {
  const auto& problem = *static_cast<const Problem*>(data);
  double* r = NV_DATA_S(result);
  problem.rates(t, NV_DATA_S(y), r);
  for (int i = 0; i < problem.size(); ++i) r[i] -= problem.diagonal[i] * NV_Ith_S(rate, i);
  return 0;
}

int jacobian(double t, double shift, N_Vector y, N_Vector /*rate*/, N_Vector /*r*/, SUNMatrix J,
             void* data, N_Vector /*spare*/, N_Vector /*second*/, N_Vector /*third*/) {
  const auto& problem = *static_cast<const Problem*>(data);
  problem.jacobian(t, NV_DATA_S(y), [&](int i, int j, double slope) {
    (is_banded(problem) ? SM_ELEMENT_B(J, i, j) : SM_ELEMENT_D(J, i, j)) =
        slope - (i == j ? shift * problem.diagonal[i] : 0);
  });
  return 0;
}

// Gives fewer values if it fails.
std::vector<double> integrate(Problem problem, double tolerance, int order, SUNContext context) {
  const int size = problem.size();
  std::vector<double> state = problem.start, slope(size), values;
  problem.rates(0, state.data(), slope.data());
  N_Vector y = N_VMake_Serial(size, state.data(), context);
  N_Vector rate = N_VMake_Serial(size, slope.data(), context);
  N_Vector is_differential = N_VMake_Serial(size, problem.diagonal.data(), context);
  SUNMatrix J = is_banded(problem)
                    ? SUNBandMatrix(size, problem.bandwidth, problem.bandwidth, context)
                    : SUNDenseMatrix(size, size, context);
  SUNLinearSolver solver =
      is_banded(problem) ? SUNLinSol_Band(y, J, context) : SUNLinSol_Dense(y, J, context);
  void* ida = IDACreate(context);
  IDAInit(ida, residual, 0, y, rate);
  IDASetUserData(ida, &problem);
  // The multipliers stay out of the error test and of Newton's.
  N_Vector atol = N_VClone(y);
  for (int i = 0; i < size; ++i) NV_Ith_S(atol, i) = problem.diagonal[i] > 0 ? tolerance : 1e10;
  IDASVtolerances(ida, tolerance, atol);
  IDASetId(ida, is_differential);
  IDASetSuppressAlg(ida, 1);
  IDASetLinearSolver(ida, solver, J);
  IDASetJacFn(ida, jacobian);
  IDASetMaxOrd(ida, order);
  IDASetMaxNumSteps(ida, 200'000);
  IDASetMaxErrTestFails(ida, 50);
  for (int sample = 1; sample <= problem.samples; ++sample) {
    double t = 0;
    if (IDASolve(ida, problem.t_end * sample / problem.samples, &t, y, rate, IDA_NORMAL) < 0) break;
    for (const double value : problem.observe(state.data())) values.push_back(value);
  }
  IDAFree(&ida);
  SUNLinSolFree(solver);
  SUNMatDestroy(J);
  for (N_Vector vector : {y, rate, is_differential, atol}) N_VDestroy(vector);
  return values;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 2;
  const Problem problem = peers::make_problem(arguments[1]);
  SUNContext context = serial_context();
  return peers::report([&] {
    return integrate(problem, std::stod(arguments[2]), std::stoi(arguments[3]), context);
  });
}
