// For a build without SUNDIALS.
#include "cli/study/arkode_trial.hpp"

namespace suci::cli {

std::string sundials_version() {
  throw InputError("this suci was built without SUNDIALS; add --arkode none");
}

std::vector<std::string> arkode_tables() { return {sundials_version()}; }

Trial run_arkode_trial(const Model& /*model*/, const Options& /*options*/,
                       const ArkodeSettings& /*settings*/, const std::vector<Index>& dofs) {
  return {Samples(dofs), {}, 0, sundials_version()};
}

}  // namespace suci::cli
