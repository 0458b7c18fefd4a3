#include "cli/study/arkode_trial.hpp"

#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_klu.h>

#include <map>

#include "cli/progress.hpp"
#include "suci/internal/c_boundary.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/sundials_model.hpp"

// SUNDIALS 7.1 renamed these functions.
#if SUNDIALS_VERSION_MAJOR > 7 || (SUNDIALS_VERSION_MAJOR == 7 && SUNDIALS_VERSION_MINOR >= 1)
#define ARK(name) ARKode##name
#else
#define ARK(name) ARKStep##name
#endif

namespace suci::cli {
namespace {

constexpr Index widest_band = 15;
constexpr long most_steps = 5'000'000;

const std::map<std::string, ARKODE_DIRKTableID>& table_ids() {
  static const std::map<std::string, ARKODE_DIRKTableID> ids{
      {"trbdf2", ARKODE_TRBDF2_3_3_2},
      {"kvaerno3", ARKODE_KVAERNO_4_2_3},
      {"kvaerno4", ARKODE_KVAERNO_5_3_4},
      {"kvaerno5", ARKODE_KVAERNO_7_4_5},
      {"ark324l2sa", ARKODE_ARK324L2SA_DIRK_4_2_3},
      {"ark436l2sa", ARKODE_ARK436L2SA_DIRK_6_3_4},
      {"ark437l2sa", ARKODE_ARK437L2SA_DIRK_7_3_4},
      {"ark548l2sa", ARKODE_ARK548L2SA_DIRK_8_4_5},
      {"ark548l2sab", ARKODE_ARK548L2SAb_DIRK_8_4_5},
      {"esdirk324l2sa", ARKODE_ESDIRK324L2SA_4_2_3},
      {"esdirk325l2sa", ARKODE_ESDIRK325L2SA_5_2_3},
      {"esdirk32i5l2sa", ARKODE_ESDIRK32I5L2SA_5_2_3},
      {"esdirk436l2sa", ARKODE_ESDIRK436L2SA_6_3_4},
      {"esdirk43i6l2sa", ARKODE_ESDIRK43I6L2SA_6_3_4},
      {"qesdirk436l2sa", ARKODE_QESDIRK436L2SA_6_3_4},
      {"esdirk437l2sa", ARKODE_ESDIRK437L2SA_7_3_4},
      {"esdirk547l2sa", ARKODE_ESDIRK547L2SA_7_4_5},
      {"esdirk547l2sa2", ARKODE_ESDIRK547L2SA2_7_4_5}};
  return ids;
}

class ArkodeRun {
 public:
  ArkodeRun(const Model& model, const Options& options)
      : model_(model, options.t_end, options.dt.value_or(1e-3 * options.t_end),
               options.static_start),
        options_(options) {}
  ArkodeRun(const ArkodeRun&) = delete;
  ArkodeRun& operator=(const ArkodeRun&) = delete;
  ~ArkodeRun() {
    ARK(Free)(&memory_);
    for (SUNLinearSolver solver : solvers_) SUNLinSolFree(solver);
    for (SUNMatrix matrix : matrices_) SUNMatDestroy(matrix);
    y_.reset();
    if (context_ != nullptr) SUNContext_Free(&context_);
  }

  void set_up(const ArkodeSettings& settings) {
    if (!model_.massless_dofs().empty())
      throw IntegrationError("ARKODE cannot take a singular mass matrix");
#if SUNDIALS_VERSION_MAJOR >= 7
    check(SUNContext_Create(SUN_COMM_NULL, &context_));
    SUNContext_ClearErrHandlers(context_);
#else
    check(SUNContext_Create(nullptr, &context_));
#endif
    y_ = arkode::own(N_VNew_Serial(static_cast<sunindextype>(2 * model_.size()), context_));
    N_VEnableFusedOps_Serial(y_.get(), SUNTRUE);
    model_.interleave(model_.start().u, model_.start().v, y());
    memory_ = ARKStepCreate(nullptr, right_side, 0, y_.get(), context_);
    if (memory_ == nullptr) throw std::bad_alloc();
#if SUNDIALS_VERSION_MAJOR < 7
    ARKStepSetErrFile(memory_, nullptr);
#endif
    check(ARK(SetUserData)(memory_, this));
    check(ARKStepSetTableNum(memory_, table_ids().at(settings.table), ARKODE_ERK_NONE));
    check(ARK(SStolerances)(memory_, settings.rtol, settings.atol));
    if (options_.dt) check(ARK(SetFixedStep)(memory_, *options_.dt));
    attach_solvers();
    // As suci does: keep the factorization while Newton converges, and skip needless force calls.
    check(ARK(SetMaxNonlinIters)(memory_, options_.dt ? 10 : 5));
    check(ARK(SetDeduceImplicitRhs)(memory_, SUNTRUE));
    check(ARK(SetPredictorMethod)(memory_, settings.extrapolate ? 1 : 0));
    if (model_.is_linear() && model_.has_whole_matrix()) check(ARK(SetLinear)(memory_, 0));
    if (model_.is_linear() || model_.size() > 100) {
      check(ARK(SetLSetupFrequency)(memory_, model_.is_linear() ? most_steps : 100));
      check(ARK(SetJacEvalFrequency)(memory_, model_.is_linear() ? most_steps : 100));
    }
    std::vector<int> directions;
    for (const Event& event : events()) {
      directions.push_back(event.direction == Event::Direction::any
                               ? 0
                               : (event.direction == Event::Direction::rising ? 1 : -1));
    }
    if (directions.empty()) return;
    // ARKODE seeks roots only at the ends of its steps, so a long one could pass two.
    check(ARK(SetMaxStep)(memory_, options_.t_end / 100));
    check(ARK(RootInit)(memory_, static_cast<int>(directions.size()), roots));
    check(ARK(SetRootDirection)(memory_, directions.data()));
  }

  void integrate(Trial& trial) {
    const FlushSubnormals flush;
    const bool has_history = model_.has_history();
    double t = 0;
    for (bool stopped = false; t < options_.t_end && !stopped;) {
      const double end = model_.begin_piece(t);
      if (t > 0) check(ARK(Reset)(memory_, t, y_.get()));
      check(ARK(SetStopTime)(memory_, end));
      for (int code = ARK_SUCCESS; code != ARK_ROOT_RETURN && t < end;) {
        code = check(ARK(Evolve)(memory_, end, y_.get(), &t, ARK_ONE_STEP));
        // A fixed step can end a rounding error short of the stop time.
        if (end - t <= 1e3 * time_tolerance(end, options_.dt.value_or(0))) t = end;
        if (has_history || code == ARK_ROOT_RETURN) model_.separate(y());
        model_.set_force_time(t);
        if (has_history) model_.commit(model_.u().data(), model_.v().data());
        if (code == ARK_ROOT_RETURN) stopped = apply_events(t);
        trial.samples.offer(t, y(), y() + 1, nullptr, 2);
        if (++trial.statistics.steps > most_steps)
          throw IntegrationError(text("more than ", most_steps, " steps"));
      }
    }
    if (!std::isfinite(N_VL1Norm(y_.get()))) throw IntegrationError("the solution is not finite");
    long count = 0;
    ARK(GetNumNonlinSolvIters)(memory_, &count);
    trial.statistics.linear_solves = trial.statistics.newton_iterations = count;
    ARK(GetNumLinSolvSetups)(memory_, &count);
    trial.statistics.factorizations = count;
  }

 private:
  double* y() const { return arkode::data(y_); }
  const std::vector<Event>& events() { return model_.model().events; }

  int check(int code) {
    if (pending_) std::rethrow_exception(pending_);
    if (code >= 0) return code;
    const std::unique_ptr<char, void (*)(void*)> name(ARK(GetReturnFlagName)(code), std::free);
    throw IntegrationError(name.get());
  }

  template <typename Body>
  static int callback(void* context, const Body& body) {
    auto& self = *static_cast<ArkodeRun*>(context);
    try {
      body(self);
      return 0;
    } catch (const std::exception&) {
      self.pending_ = std::current_exception();
      return -1;
    }
  }

  static int right_side(double t, N_Vector y, N_Vector f, void* context) {
    return callback(
        context, [&](ArkodeRun& self) { self.model_.right_side(t, NV_DATA_S(y), NV_DATA_S(f)); });
  }

  static int roots(double t, N_Vector y, double* values, void* context) {
    return callback(context, [&](ArkodeRun& self) {
      self.model_.separate(NV_DATA_S(y));
      for (const Event& event : self.events())
        *values++ = event.function(t, self.model_.u(), self.model_.v());
    });
  }

  // True if one of them stops the run.
  bool apply_events(double t) {
    std::vector<int> found(events().size());
    ARK(GetRootInfo)(memory_, found.data());
    bool stop = false;
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (found[k] != 0 && events()[k].action) events()[k].action(t, model_.u(), model_.v());
      stop = stop || (found[k] != 0 && events()[k].stop);
    }
    model_.interleave(model_.u(), model_.v(), y());
    return stop;
  }

  void add_solver() {
    const auto size = static_cast<sunindextype>(2 * model_.size());
    // Differenced tangents may show entries later that are zero at the start.
    const bool open_pattern = model_.size() <= 2 * widest_band && !model_.is_smooth();
    const auto width =
        static_cast<sunindextype>(open_pattern ? model_.size() - 1 : bandwidth(model_.pattern()));
    if (width <= widest_band || open_pattern) {
      const bool couples_velocities = model_.is_damped() || !model_.has_lumped_mass();
      const sunindextype above =
          std::max<sunindextype>(2 * width - (couples_velocities ? 0 : 1), 1);
      matrices_.push_back(SUNBandMatrix(size, above, 2 * width + 1, context_));
      solvers_.push_back(SUNLinSol_Band(y_.get(), matrices_.back(), context_));
    } else {
      const auto entries = static_cast<sunindextype>(2 * model_.pattern().nonZeros() + 2 * size);
      matrices_.push_back(SUNSparseMatrix(size, size, entries, CSC_MAT, context_));
      solvers_.push_back(SUNLinSol_KLU(y_.get(), matrices_.back(), context_));
      SUNLinSol_KLUSetOrdering(solvers_.back(), 0);  // AMD suits a nearly symmetric pattern.
    }
  }

  void attach_solvers() {
    add_solver();
    check(ARK(SetLinearSolver)(memory_, solvers_[0], matrices_[0]));
    check(ARK(SetJacFn)(memory_, [](double t, N_Vector y, N_Vector, SUNMatrix matrix, void* context,
                                    N_Vector, N_Vector, N_Vector) {
      return callback(context, [&](ArkodeRun& self) {
        self.model_.set_force_time(t);
        self.model_.right_side_jacobian(NV_DATA_S(y), matrix);
      });
    }));
    if (model_.has_lumped_mass()) return model_.divide_by_mass();
    add_solver();
    check(ARK(SetMassLinearSolver)(memory_, solvers_[1], matrices_[1], SUNFALSE));
    check(ARK(SetMassFn)(
        memory_, [](double, SUNMatrix matrix, void* context, N_Vector, N_Vector, N_Vector) {
          return callback(context, [&](ArkodeRun& self) { self.model_.right_side_mass(matrix); });
        }));
  }

  arkode::HostModel model_;
  const Options& options_;
  SUNContext context_ = nullptr;
  arkode::OwnedVector y_;
  void* memory_ = nullptr;
  std::vector<SUNMatrix> matrices_;
  std::vector<SUNLinearSolver> solvers_;
  std::exception_ptr pending_;  // From a callback, which must not throw through C.
};

}  // namespace

std::string sundials_version() {
  std::array<char, 32> version{};
  SUNDIALSGetVersion(version.data(), version.size());
  return version.data();
}

std::vector<std::string> arkode_tables() {
  std::vector<std::string> names;
  for (const auto& entry : table_ids()) names.push_back(entry.first);
  return names;
}

Trial run_arkode_trial(const Model& model, const Options& options, const ArkodeSettings& settings,
                       const std::vector<Index>& dofs) {
  Trial trial{Samples(dofs)};
  const Stopwatch clock;
  try {
    if (model.mechanism)
      throw IntegrationError("ARKODE cannot take constraints, strains or kinetic energies");
    ArkodeRun run(model, options);
    run.set_up(settings);
    run.integrate(trial);
  } catch (const IntegrationError& error) {
    trial.failure = error.what();
  }
  trial.seconds = clock.seconds();
  return trial;
}

}  // namespace suci::cli
