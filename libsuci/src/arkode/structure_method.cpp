// A structure for ARKStep, with SUNDIALS' own band solver or KLU.
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "arkode/arkode_method.hpp"
#include "arkode/first_order_form.hpp"

namespace suci::arkode {
namespace {

constexpr Index widest_band = 15;  // Beyond it, KLU was faster on lattices.

class StructureMethod final : public ArkodeMethod {
 public:
  StructureMethod(const System& system, Context& context, Statistics& statistics,
                  Attachment& attachment)
      : ArkodeMethod(system, context, statistics, attachment) {
    if (system.has_massless_dofs())
      throw IntegrationError(text("ARKODE cannot take a singular mass matrix: DOF ",
                                  system.massless().dependent[0] + 1, " has no mass"));
    revise();
    void* memory = attachment.memory;
    newton_ = make_solver();
    check(SUCI_ARK(SetLinearSolver)(memory, newton_.solver.get(), newton_.matrix.get()));
    check(SUCI_ARK(SetJacFn)(memory, [](double t, N_Vector y, N_Vector, SUNMatrix matrix,
                                        void* user_data, N_Vector, N_Vector, N_Vector) {
      return call<StructureMethod>(user_data, t, [&](StructureMethod& self) {
        self.form_->jacobian(N_VGetArrayPointer(y), matrix);
      });
    }));
    // ARKStep would keep its matrix, and its trust in one iteration, for a step that differs by 20
    // %. After a linear stretch, that leaves errors of a million tolerances.
    check(SUCI_ARK(SetDeltaGammaMax)(memory, 1e-6));
    // An action may change a stiffness, and modal damping is not in the matrix.
    const Model& model = system.model();
    if (system.forces().traits().linear && model.events.empty() &&
        model.damping_factor.cols() == 0) {
      check(SUCI_ARK(SetLinear)(memory, 0));
      check(SUCI_ARK(SetLSetupFrequency)(memory, 1'000'000'000));
      check(SUCI_ARK(SetJacEvalFrequency)(memory, 1'000'000'000));
    }
    if (system.has_lumped_mass()) return;
    mass_ = make_solver();
    check(SUCI_ARK(SetMassLinearSolver)(memory, mass_.solver.get(), mass_.matrix.get(), SUNFALSE));
    check(SUCI_ARK(SetMassFn)(
        memory, [](double t, SUNMatrix matrix, void* user_data, N_Vector, N_Vector, N_Vector) {
          return call<StructureMethod>(user_data, t,
                                       [&](StructureMethod& self) { self.form_->mass(matrix); });
        }));
  }

  void right_side(const double* y, double* f) override { form_->right_side(y, f); }
  void revise() override { form_.emplace(system_, context_, system_.has_lumped_mass()); }
  std::string name() const override {
    return SUNMatGetID(newton_.matrix.get()) == SUNMATRIX_BAND ? "SUNDIALS' band solver" : "KLU";
  }

 private:
  struct Solver {
    std::shared_ptr<std::remove_pointer_t<SUNMatrix>> matrix;
    std::shared_ptr<std::remove_pointer_t<SUNLinearSolver>> solver;
  };

  void complete(const State& /*start*/, State& /*end*/) override {
    long setups = 0;
    SUCI_ARK(GetNumLinSolvSetups)(attachment_.memory, &setups);
    statistics_.factorizations = setups;
  }

  Solver make_solver() const {
    N_Vector y = attachment_.y;
    const auto size = static_cast<sunindextype>(2 * pairs_);
    // Differenced tangents may show entries later that are zero at the start.
    const bool has_open_pattern = pairs_ <= 2 * widest_band && !system_.forces().traits().smooth;
    const auto width =
        static_cast<sunindextype>(has_open_pattern ? pairs_ - 1 : bandwidth(form_->pattern()));
    Solver made;
    if (width <= widest_band || has_open_pattern) {
      const bool couples_velocities =
          system_.is_damped() || !system_.has_lumped_mass() || !system_.model().events.empty();
      const auto above = std::max<sunindextype>(2 * width - (couples_velocities ? 0 : 1), 1);
      made.matrix.reset(SUNBandMatrix(size, above, 2 * width + 1, y->sunctx), SUNMatDestroy);
      made.solver.reset(SUNLinSol_Band(y, made.matrix.get(), y->sunctx), SUNLinSolFree);
    } else {
      const auto entries = static_cast<sunindextype>(2 * form_->pattern().nonZeros() + 2 * size);
      made.matrix.reset(SUNSparseMatrix(size, size, entries, CSC_MAT, y->sunctx), SUNMatDestroy);
      made.solver.reset(SUNLinSol_KLU(y, made.matrix.get(), y->sunctx), SUNLinSolFree);
      SUNLinSol_KLUSetOrdering(made.solver.get(), 0);  // AMD suits a nearly symmetric pattern.
    }
    return made;
  }

  std::optional<FirstOrderForm> form_;
  Solver newton_, mass_;
};

}  // namespace

std::unique_ptr<OutsideMethod> make_structure_method(const System& system, Context& context,
                                                     Statistics& statistics,
                                                     Attachment& attachment) {
  return std::make_unique<StructureMethod>(system, context, statistics, attachment);
}

}  // namespace suci::arkode
