#include <csignal>
#include <cstdio>
#include <new>
#include <stdexcept>

#include "cli/commands/commands.hpp"
#include "cli/machine.hpp"
#include "cli/option_flags.hpp"
#include "cli/ranks.hpp"
#include "suci/error.hpp"

using namespace suci::cli;

namespace {

int run_program(int argc, char** argv) {
  // A file over its size limit should give an error that we can report.
  std::signal(SIGXFSZ, SIG_IGN);
  prefer_huge_pages();
  try {
    const int status = run_command_line(argc, argv, [](const Command& program) {
      for (const auto add : {add_run, add_sweep, add_fit, add_check, add_converge, add_compare,
                             add_spectrum, add_tableau})
        add(program);
    });
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw std::runtime_error("standard output cannot be written");
    return status;
  } catch (const RankIsDone&) {
    return success;
  } catch (const suci::InputError& error) {
    notice(error.diagnostic().text(flag_terms()));
    return bad_input;
  } catch (const suci::IntegrationError& error) {
    notice("the integration failed: " + error.diagnostic().text(flag_terms()));
    return integration_failed;
  } catch (const std::bad_alloc&) {
    notice(
        "there is not enough memory for this model; if its factor is the cause, see --solver "
        "petsc");
    return bad_input;
  } catch (const std::exception& error) {
    notice(error.what());
    return output_failed;
  }
}

}  // namespace

int main(int argc, char** argv) {
  restart_if_memory_is_capped(argv);
  const int status = run_program(argc, argv);
  stop_petsc();
  return status;
}
