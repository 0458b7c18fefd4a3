#include "mbdyn_module/first_order_loop.hpp"
#include "mbdyn_module/host.hpp"
#include "solver.h"
#include "stepsol.h"
#include "strnode.h"
#include "suci/internal/text.hpp"

namespace suci::mbdyn {
namespace {

// MBDyn has no registry of integrators. A pointer to a protected member, formed in a derived class,
// reaches it in any object of the base class.
struct SolverMembers : Solver {
  static constexpr auto integrator = &SolverMembers::pRegularSteps;
  static constexpr auto type = &SolverMembers::RegularType;
};
struct IntegratorMembers : ImplicitStepIntegrator {
  static constexpr auto modifies_residual_test = &IntegratorMembers::bModResTest;
};

// Rotations stay in one chart, that of the step's start, and history is committed once, at its end.
// MBDyn's own multi-stage base class does neither.
class Integrator final : public StepNIntegrator, private FirstOrderHost {
 public:
  Integrator(const ImplicitStepIntegrator& placeholder, Tableau tableau)
      : StepNIntegrator(placeholder.GetIntegratorMaxIters(), placeholder.GetIntegratorDTol(),
                        placeholder.GetIntegratorDSolTol(), 1,
                        placeholder.*IntegratorMembers::modifies_residual_test),
        loop_(std::move(tableau)) {}

  void SetCoef(doublereal /*step*/, doublereal /*ratio*/, StepChange /*change*/) override {}

  doublereal Advance(Solver* solver, const doublereal last_step, const doublereal ratio,
                     const StepChange /*change*/, std::deque<VectorHandler*>& earlier,
                     std::deque<VectorHandler*>& earlier_rates, MyVectorHandler* const x,
                     MyVectorHandler* const x_rate, integer& iterations, doublereal& residual,
                     doublereal& increment) override {
    pXCurr = x;
    pXPrimeCurr = x_rate;
    step_ = {solver, last_step * ratio, &iterations, &residual, &increment};
    iterations = 0;
    gather(*earlier[0], *earlier_rates[0], y_, rate_);
    if (!loop_.advance(pDM->dGetTime(), step_.dt, y_, rate_, *this))
      throw NonlinearSolver::NoConvergence(MBDYN_EXCEPT_ARGS);
    pDM->AfterConvergence();
    return residual;
  }

 private:
  // For an algebraic unknown, MBDyn's X is the rate, and its XPrime the integral.
  bool is_differential(std::size_t k) const { return (*pDofs)[k].Order == DofOrder::DIFFERENTIAL; }

  void gather(const VectorHandler& x, const VectorHandler& x_rate, std::vector<double>& y,
              std::vector<double>& rate) const {
    y.resize(pDofs->size());
    rate.resize(y.size());
    for (std::size_t k = 0; k < y.size(); ++k) {
      y[k] = (is_differential(k) ? x : x_rate)(static_cast<integer>(k + 1));
      rate[k] = (is_differential(k) ? x_rate : x)(static_cast<integer>(k + 1));
    }
  }

  void solve(double t, double h, std::vector<double>& y, std::vector<double>& rate) override {
    db0Differential = db0Algebraic = h;
    for (std::size_t k = 0; k < y.size(); ++k) {
      (is_differential(k) ? pXCurr : pXPrimeCurr)->PutCoef(static_cast<integer>(k + 1), y[k]);
      (is_differential(k) ? pXPrimeCurr : pXCurr)->PutCoef(static_cast<integer>(k + 1), rate[k]);
    }
    pDM->SetTime(t, step_.dt);
    pDM->LinkToSolution(*pXCurr, *pXPrimeCurr);
    pDM->AfterPredict();
    run_newton();
    gather(*pXCurr, *pXPrimeCurr, y, rate);
    read_rotations(y, rate);
  }

  // MBDyn chooses its step by the iterations of one solve, so report the most that any one took.
  void run_newton() {
    const integer most = *step_.iterations;
    *step_.residual = 0;
    try {
      step_.solver->pGetNonlinearSolver()->Solve(this, step_.solver, MaxIters, dTol,
                                                 *step_.iterations, *step_.residual, dSolTol,
                                                 *step_.increment);
    } catch (const NonlinearSolver::ConvergenceOnSolution&) {
      // That is convergence too, and must not end the step in mid-course.
    }
    *step_.iterations = std::max(*step_.iterations, most);
  }

  // Newton has worked in a chart round the prediction. Go back to the step's.
  void read_rotations(std::vector<double>& y, std::vector<double>& rate) const {
    for (auto entry = pDM->begin(Node::STRUCTURAL); entry != pDM->end(Node::STRUCTURAL); ++entry) {
      const auto* node = dynamic_cast<const StructNode*>(entry->second);
      if (node == nullptr || node->iGetNumDof() == 0) continue;
      const Vec3 parameters(CGR_Rot::Param, node->GetRCurr().MulMT(node->GetRPrev()));
      const Vec3 parameter_rates = Mat3x3(CGR_Rot::MatGm1, parameters) * node->GetWCurr();
      for (unsigned short axis = 1; axis <= 3; ++axis) {
        y[node->iGetFirstIndex() + 2 + axis] = parameters(axis);
        rate[node->iGetFirstIndex() + 2 + axis] = parameter_rates(axis);
      }
    }
  }

  struct Step {
    Solver* solver;
    double dt;
    integer* iterations;
    doublereal* residual;
    doublereal* increment;
  };

  FirstOrderLoop loop_;
  Step step_{};
  std::vector<double> y_;
  std::vector<double> rate_;
};

}  // namespace

void install_integrator(DataManager& data, Tableau tableau) {
  auto* solver = const_cast<Solver*>(data.GetSolver());
  require(solver != nullptr && typeid(*solver) == typeid(Solver),
          "only an initial value problem can be integrated");
  require(solver->*SolverMembers::type == SolverBase::INT_IMPLICITEULER,
          "the deck's initial value block needs the placeholder 'method: implicit euler;' (if it "
          "has it, "
          "this module was built for another MBDyn)");
  StepIntegrator*& slot = solver->*SolverMembers::integrator;
  require(dynamic_cast<Integrator*>(slot) == nullptr, "the module is loaded twice with a method");
  const auto* placeholder = dynamic_cast<const StepNIntegrator*>(slot);
  require(
      placeholder != nullptr && placeholder->GetIntegratorNumPreviousStates() == 1,
      "MBDyn's solver is not laid out as expected; build the module from this MBDyn's own source");
  slot = new Integrator(*placeholder, std::move(tableau));
  delete placeholder;
}

}  // namespace suci::mbdyn
