#pragma once

#include <memory>

#include "mbdyn_module/solver_members.hpp"

namespace suci::mbdyn {

/// MBDyn's solve for the initial rates also moves the state, by a share of a step that would hide a
/// high order. This runs that solve, and puts the state back.
class InitialSolver final : public StepIntegrator {
 public:
  explicit InitialSolver(StepIntegrator* own)
      : StepIntegrator(own->GetIntegratorMaxIters(), own->GetIntegratorDTol(),
                       own->GetIntegratorDSolTol(), 1, 1),
        own_(own) {}

  void SetDataManager(DataManager* data) override {
    StepIntegrator::SetDataManager(data);
    own_->SetDataManager(data);
  }
  doublereal dGetCoef(unsigned int dof) const override { return own_->dGetCoef(dof); }

  doublereal Advance(Solver* solver, const doublereal step, const doublereal ratio,
                     const StepChange change, std::deque<VectorHandler*>& earlier,
                     std::deque<VectorHandler*>& earlier_rates, MyVectorHandler* const x,
                     MyVectorHandler* const x_rate, integer& iterations, doublereal& residual,
                     doublereal& increment) override {
    const MyVectorHandler given(*x);
    const doublereal result = own_->Advance(solver, step, ratio, change, earlier, earlier_rates, x,
                                            x_rate, iterations, residual, increment);
    for (integer k = 1; k <= given.iGetSize(); ++k) {
      if (pDM->GetDofType(k) == DofOrder::DIFFERENTIAL) x->PutCoef(k, given(k));
    }
    return result;
  }

 private:
  std::unique_ptr<StepIntegrator> own_;
};

}  // namespace suci::mbdyn
