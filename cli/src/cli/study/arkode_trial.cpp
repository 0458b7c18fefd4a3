#include "cli/study/arkode_trial.hpp"

#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>

#include <map>

#include "cli/option_flags.hpp"
#include "cli/progress.hpp"
#include "suci/internal/attachment.hpp"

namespace suci::cli {
namespace {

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

// What a host would create, tuned as suci tunes itself.
class ArkStep {
 public:
  ArkStep(const Model& model, const Options& options, const ArkodeSettings& settings) {
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNContext_Create(SUN_COMM_NULL, &context_);
    SUNContext_ClearErrHandlers(context_);
#else
    SUNContext_Create(nullptr, &context_);
#endif
    y_ = arkode::own(
        N_VNew_Serial(static_cast<sunindextype>(arkode::first_order_size(model)), context_));
    N_VEnableFusedOps_Serial(y_.get(), SUNTRUE);
    N_VConst(0, y_.get());
    void* memory = ARKStepCreate(nullptr, arkode::attached_right_side, 0, y_.get(), context_);
    if (memory == nullptr) throw std::bad_alloc();
    attachment_ = {memory, y_.get()};
#if SUNDIALS_VERSION_MAJOR < 7
    ARKStepSetErrFile(memory, nullptr);
#endif
    ARKStepSetTableNum(memory, table_ids().at(settings.table), ARKODE_ERK_NONE);
    SUCI_ARK(SStolerances)(memory, settings.rtol, settings.atol);
    if (options.dt) SUCI_ARK(SetFixedStep)(memory, *options.dt);
    SUCI_ARK(SetMaxNonlinIters)(memory, options.dt ? 10 : 5);
    SUCI_ARK(SetDeduceImplicitRhs)(memory, SUNTRUE);
    SUCI_ARK(SetPredictorMethod)(memory, settings.extrapolate ? 1 : 0);
  }
  ArkStep(const ArkStep&) = delete;
  ArkStep& operator=(const ArkStep&) = delete;
  ~ArkStep() {
    SUCI_ARK(Free)(&attachment_.memory);
    simulation_.reset();
    y_.reset();
    SUNContext_Free(&context_);
  }

  Simulation& attach(const Model& model, Options options) {
    options.max_steps = most_steps;
    // A large factorization is kept while Newton converges.
    simulation_.emplace(arkode::attach(model, options, attachment_), without_rows({}));
    if (model.dofs() > 100 && !model.forces.empty() && !model.mechanism) {
      SUCI_ARK(SetLSetupFrequency)(attachment_.memory, 100);
      SUCI_ARK(SetJacEvalFrequency)(attachment_.memory, 100);
    }
    return *simulation_;
  }

 private:
  SUNContext context_ = nullptr;
  arkode::OwnedVector y_;
  arkode::Attachment attachment_;
  std::optional<Simulation> simulation_;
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
    ArkStep host(model, options, settings);
    run_to_end(host.attach(model, options), trial);
  } catch (const IntegrationError& error) {
    trial.failure = error.diagnostic().text(flag_terms());
  }
  trial.seconds = clock.seconds();
  return trial;
}

}  // namespace suci::cli
