#include <utility>

#include "mbdyn_module/host.hpp"
// MBDyn's configuration is in.
#include "driven.h"
#include "extforce.h"
#include "genj.h"
#include "ls.h"
#include "mbdyn_module/driven_elements.hpp"
#include "mbdyn_module/first_order_loop.hpp"
#include "mbdyn_module/initial_solver.hpp"
#include "mbdyn_module/reported_rates.hpp"
#include "mbdyn_module/step_errors.hpp"
#include "strnode.h"
#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci::mbdyn {
namespace {

// Parts of a step are counted in these.
constexpr int whole = 1 << 20;
constexpr int most_unsolved_parts = 4096;  // Beyond that, Newton's failure is not the step's fault.
// Twice the part has up to 2^5 times the error, which should then be half of the tolerance.
constexpr double error_that_doubles = 1.0 / 64;
// MBDyn's initial accelerations ignore the joints' curvature and drives, which would cost an order.
// The first step therefore starts with a part so short that they hardly count.
constexpr int first_of_ramp = whole / 64;
// A guess whose residual is above this share of the tolerance is improved once, even if it passes.
constexpr double unsolved_share = 1e-3;

struct ExternalMembers : ExtForce {
  static constexpr auto coupling = &ExternalMembers::iCoupling;
};

// Whether the element exchanges data with another program as it iterates.
bool is_coupled(const Elem& element) {
  const auto* force = dynamic_cast<const ExtForce*>(&element);
  if (force == nullptr || force->*ExternalMembers::coupling == ExtForce::COUPLING_NONE)
    return false;
  require(force->*ExternalMembers::coupling >= ExtForce::COUPLING_TIGHT, "external force ",
          element.GetLabel(),
          " is coupled loosely or staggered, so the other program would take each of a step's "
          "stages for a step; "
          "couple it tightly, or keep MBDyn's own method with 'method, none'");
  return true;
}

// Rotations stay in one chart, that of the step's start, and history is committed once, at its end.
// MBDyn's own multi-stage base class does neither.
class Integrator final : public StepNIntegrator, private FirstOrderHost {
 public:
  Integrator(const ImplicitStepIntegrator& replaced, DeckMethod method)
      : StepNIntegrator(replaced.GetIntegratorMaxIters(), replaced.GetIntegratorDTol(),
                        replaced.GetIntegratorDSolTol(), 1,
                        replaced.*IntegratorMembers::modifies_residual_test),
        method_(std::move(method)) {}

  void SetCoef(doublereal /*step*/, doublereal /*ratio*/, StepChange /*change*/) override {}

  ~Integrator() override {
    const std::string warning = errors_ ? errors_->warning(loop_->tableau()) : "";
    if (!warning.empty()) silent_cerr("suci: warning: " << warning << std::endl);
  }

  // MBDyn calls this once the model is whole.
  void SetDataManager(DataManager* data) override {
    StepNIntegrator::SetDataManager(data);
    bool has_joints = false;
    bool has_peer = false;
    try {
      for (Elem* element : all_elements(*data)) {
        if (auto* driven = dynamic_cast<DrivenElem*>(element)) driven_.push_back(driven);
        // Rods and bushings are joints to MBDyn too, and a clamp's node does not move.
        has_joints =
            has_joints || (element->GetElemType() == Elem::JOINT && element->iGetNumDof() > 0 &&
                           !dynamic_cast<ClampJoint*>(element));
        has_peer = is_coupled(*element) || has_peer;
      }
    } catch (const InputError& error) {
      silent_cerr("suci: " << error.what() << std::endl);
      throw ErrGeneric(MBDYN_EXCEPT_ARGS);
    }
    needs_ramp_ = has_joints;
    const Method method = method_.for_model(has_joints);
    silent_cout("suci: integrating with " << describe(method) << std::endl);
    loop_.emplace(make_tableau(method));
    // Reporting takes one more residual, which a peer would count as an iteration.
    sort_unknowns(has_joints && !has_peer);
  }

  doublereal Advance(Solver* solver, const doublereal last_step, const doublereal ratio,
                     const StepChange /*change*/, std::deque<VectorHandler*>& earlier,
                     std::deque<VectorHandler*>& earlier_rates, MyVectorHandler* const x,
                     MyVectorHandler* const x_rate, integer& iterations, doublereal& residual,
                     doublereal& increment) override {
    pXCurr = x;
    pXPrimeCurr = x_rate;
    const double dt = last_step * ratio;
    const double end = pDM->dGetTime();
    step_ = {solver, dt, &residual, &increment};
    gather(*earlier[0], *earlier_rates[0], start_, start_rate_);
    const bool can_be_repeated =
        dynamic_cast<Factor*>(solver->*SolverMembers::step_control) != nullptr &&
        dt > solver->*SolverMembers::shortest_step;
    const auto advance_from = [&](int part) {
      return advance_in_parts(end, dt, part, earlier, earlier_rates);
    };
    if (reported_) {
      for (const std::size_t k : reported_->unknowns())
        start_rate_[k] = raw_rate_.empty() ? start_rate_[k] : raw_rate_[k];
    }
    const bool solved = (std::exchange(needs_ramp_, false) && advance_from(first_of_ramp)) ||
                        (method_.tolerance > 0
                             ? advance_from(next_part_)
                             : try_step(end, dt) || (!can_be_repeated && advance_from(whole / 2)));
    // MBDyn chooses its step by the iterations of one solve, so it gets the most that any one took.
    iterations = step_.most_iterations;
    solver->*SolverMembers::total_iterations += step_.all_iterations - (solved ? iterations : 0);
    if (!solved) throw NonlinearSolver::NoConvergence(MBDYN_EXCEPT_ARGS);
    pDM->SetTime(end, dt, -1, false);
    if (note_step(end)) report_rates();
    pDM->AfterConvergence();
    return residual;
  }

 private:
  // A node's unknowns are its place and any rotation, and then as many momenta if it is dynamic.
  void sort_unknowns(bool reports) {
    std::vector<std::size_t> places;
    std::vector<std::size_t> rotations;
    std::vector<std::size_t> integrals;
    for (auto entry = pDM->begin(Node::STRUCTURAL); entry != pDM->end(Node::STRUCTURAL); ++entry) {
      const Node& node = *entry->second;
      const auto* structural = dynamic_cast<const StructNode*>(&node);
      const unsigned motions = structural != nullptr ? 6 : 3;
      const bool is_modal =
          structural != nullptr && structural->GetStructNodeType() == StructNode::MODAL;
      for (unsigned k = 0; k < (is_modal ? motions : node.iGetNumDof()); ++k)
        (k < 3 ? places : k < motions ? rotations : integrals).push_back(node.iGetFirstIndex() + k);
    }
    for (std::size_t k = 0; k < pDofs->size(); ++k) {
      if (!is_differential(k)) integrals.push_back(k);
    }
    errors_.emplace(std::move(places), std::move(rotations));
    if (reports) reported_.emplace(std::move(integrals));
  }

  // After a step or a part. True if `rate_` now has better values to report.
  bool note_step(double end) {
    if (method_.tolerance == 0) errors_->watch(*loop_, end - step_.dt, step_.dt, start_, y_);
    raw_rate_ = rate_;
    return reported_ && reported_->improve(end, y_, rate_);
  }

  // Joints and nodes take what they output from the last residual.
  void report_rates() {
    for (const std::size_t k : reported_->unknowns())
      (is_differential(k) ? pXPrimeCurr : pXCurr)->PutCoef(static_cast<integer>(k + 1), rate_[k]);
    pDM->Update();
    MyVectorHandler unused(static_cast<integer>(y_.size()));
    try {
      Residual(&unused, nullptr);
    } catch (const Elem::ChangedEquationStructure&) {
      // The next step's matrix sees to that.
    }
  }

  bool try_step(double end, double dt) {
    step_.dt = dt;
    y_ = start_;
    rate_ = start_rate_;
    // In mid-step, a switch that falls on a step's end is not left to rounding.
    if (!driven_.empty()) pDM->SetTime(end - dt / 2, dt);
    const HeldSwitches switches(driven_);
    if (switches.change()) {
      predict(end - dt, y_, rate_);  // An element that comes on takes its hints from the start.
      read_solution(y_, rate_);
      loop_->restart();
    }
    return loop_->advance(end, dt, y_, rate_, *this);
  }

  // Halves a part that fails or errs too much, and doubles it again where the parts line up.
  bool advance_in_parts(double end, double dt, int first, std::deque<VectorHandler*>& earlier,
                        std::deque<VectorHandler*>& earlier_rates) {
    const bool is_ramp = first == first_of_ramp && raw_rate_.empty();
    for (int done = 0, part = first;;) {
      const double part_end = end - dt * (whole - done - part) / whole;
      if (!try_step(part_end, dt * part / whole)) {
        if (done == 0 && is_ramp) return false;  // It may be too short to solve.
        if (part <= whole / most_unsolved_parts) break;
        part /= 2;
        continue;
      }
      const double error = method_.tolerance > 0 ? errors_->largest(*loop_) / method_.tolerance : 0;
      if (error > 1) {
        if (part == 1) break;
        part /= 2;
        continue;
      }
      done += part;
      if (error < error_that_doubles && done % (2 * part) == 0) part *= 2;
      next_part_ = part;
      if (done == whole) return true;
      note_step(part_end);
      pDM->AfterConvergence();
      pDM->BeforePredict(*pXCurr, *pXPrimeCurr, earlier, earlier_rates);
      gather(*pXCurr, *pXPrimeCurr, start_, start_rate_);
    }
    // Parts may have been committed, so MBDyn must not repeat the step.
    silent_cerr("suci: the step to t = "
                << end << " does not converge"
                << (method_.tolerance > 0 ? " to the module's tolerance" : "") << ", even in "
                << most_unsolved_parts
                << " parts; a tolerance may lie below the deck's rounding errors" << std::endl);
    throw Solver::ErrMaxIterations(MBDYN_EXCEPT_ARGS);
  }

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

  void predict(double t, const std::vector<double>& y, const std::vector<double>& rate) {
    for (std::size_t k = 0; k < y.size(); ++k) {
      (is_differential(k) ? pXCurr : pXPrimeCurr)->PutCoef(static_cast<integer>(k + 1), y[k]);
      (is_differential(k) ? pXPrimeCurr : pXCurr)->PutCoef(static_cast<integer>(k + 1), rate[k]);
    }
    pDM->SetTime(t, step_.dt);
    pDM->LinkToSolution(*pXCurr, *pXPrimeCurr);
    pDM->AfterPredict();
  }

  bool solve(double t, double h, std::vector<double>& y, std::vector<double>& rate) override {
    db0Differential = db0Algebraic = h;
    predict(t, y, rate);
    const integer before = step_.all_iterations;
    bool solved = run_newton(MaxIters, dTol);
    if (solved && step_.all_iterations == before && *step_.residual > unsolved_share * dTol)
      solved = run_newton(1, unsolved_share * dTol) || run_newton(MaxIters, dTol);
    if (solved) read_solution(y, rate);
    return solved;
  }

  bool run_newton(integer most, double tolerance) {
    integer iterations = 0;
    bool solved = true;
    *step_.residual = 0;
    try {
      step_.solver->pGetNonlinearSolver()->Solve(this, step_.solver, most, tolerance, iterations,
                                                 *step_.residual, dSolTol, *step_.increment);
    } catch (const NonlinearSolver::ConvergenceOnSolution&) {
      // That is convergence too, and must not end the step in mid-course.
    } catch (const NonlinearSolver::NoConvergence&) {
      solved = false;
    } catch (const NonlinearSolver::ErrSimulationDiverged&) {
      solved = false;
    } catch (const ::LinearSolver::ErrFactor&) {
      // Far from the solution, the matrix may be singular by accident. At the guess, the model is.
      if (iterations <= 1) throw;
      solved = false;
    }
    step_.all_iterations += iterations;
    step_.most_iterations = std::max(step_.most_iterations, iterations);
    return solved;
  }

  // Newton has worked in a chart round the prediction. Go back to the step's.
  void read_solution(std::vector<double>& y, std::vector<double>& rate) const {
    gather(*pXCurr, *pXPrimeCurr, y, rate);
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
    doublereal* residual;
    doublereal* increment;
    integer most_iterations = 0;
    integer all_iterations = 0;
  };

  DeckMethod method_;
  std::optional<FirstOrderLoop> loop_;
  std::vector<DrivenElem*> driven_;
  std::optional<StepErrors> errors_;
  std::optional<ReportedRates> reported_;
  bool needs_ramp_ = false;
  int next_part_ = whole;
  Step step_{};
  std::vector<double> start_, start_rate_, y_, rate_;
  std::vector<double>
      raw_rate_;  // At the last end, as the method has it and not as it was reported.
};

}  // namespace

void install_integrator(DataManager& data, DeckMethod method) {
  auto* solver = const_cast<Solver*>(data.GetSolver());
  require(solver != nullptr && typeid(*solver) == typeid(Solver),
          "only an initial value problem can be integrated");
  require(
      &solver->GetLinearSolver() == &(solver->*SolverMembers::linear_solver),
      "MBDyn's solver is not laid out as expected; build the module from this MBDyn's own source");
  StepIntegrator*& slot = solver->*SolverMembers::integrator;
  require(dynamic_cast<Integrator*>(slot) == nullptr, "the module is loaded twice with a method");
  const auto* replaced = dynamic_cast<const ImplicitStepIntegrator*>(slot);
  require(replaced != nullptr,
          "the deck's own method cannot be replaced; remove its 'method' line");
  slot = new Integrator(*replaced, std::move(method));
  delete replaced;
  // MBDyn starts its multistep methods with steps of another kind, but not this one.
  solver->*SolverMembers::type = SolverBase::INT_IMPLICITEULER;
  StepIntegrator*& initial = solver->*SolverMembers::initial_solver;
  initial = new InitialSolver(initial);
}

}  // namespace suci::mbdyn
