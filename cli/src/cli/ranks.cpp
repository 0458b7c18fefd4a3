#include "cli/ranks.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "cli/command_line.hpp"
#include "suci/internal/outside_solver.hpp"
#include "suci/internal/text.hpp"

namespace suci::cli {
namespace {

std::optional<int> count_in(const char* variable) {
  const char* value = std::getenv(variable);
  const auto number = value != nullptr ? parse_number(value) : std::nullopt;
  return number >= 0 && number < 1e9 ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

std::vector<std::string> words_in(pid_t process, const char* entry, char separator) {
  std::ifstream file(text("/proc/", process, "/", entry));
  std::vector<std::string> words;
  for (std::string word; std::getline(file, word, separator);) words.push_back(word);
  return words;
}

bool is_named(pid_t process, const char* name) {
  const auto own = words_in(process, "comm", '\n');
  return !own.empty() && own[0].rfind(name, 0) == 0;
}

// MPICH's mpiexec starts a proxy on each machine, and only tells it the command through a socket.
bool has_same_command_as_mpiexec(pid_t proxy) {
  pid_t launcher = 0;
  for (const std::string& line : words_in(proxy, "status", '\n')) {
    if (line.rfind("PPid:", 0) == 0)
      launcher = static_cast<pid_t>(parse_number(trimmed(line.substr(5))).value_or(0));
  }
  if (!is_named(launcher, "mpi")) return true;  // On another machine.
  const auto given = words_in(launcher, "cmdline", '\0');
  const auto own = words_in(getpid(), "cmdline", '\0');
  return std::count(given.begin(), given.end(), ":") == 0 && given.size() > own.size() &&
         std::equal(own.rbegin(), own.rend() - 1, given.rbegin());
}

// A user's own MPI program or script passes its variables on, but gives each rank its own job.
bool is_launchers_own_child() {
  if (count_in("OMPI_NUM_APP_CTX") > 1) return false;
  const auto is_suci = [](const char* path) {
    return path != nullptr && std::filesystem::path(path).filename() == "suci";
  };
  if (const char* command = std::getenv("OMPI_COMMAND")) return is_suci(command);
  // A shell that becomes its last command leaves that command's name here.
  if (is_suci(std::getenv("_"))) return false;
  const auto is = [](const char* name) { return is_named(getppid(), name); };
  if (is("hydra")) return has_same_command_as_mpiexec(getppid());
  return is("mpiexec") || is("mpirun") || is("orte") || is("prte") || is("slurmstepd");
}

void* open_petsc_plugin() {
  std::error_code ignored;
  const auto prefix =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path().parent_path();
  std::string cause;
  for (const char* folder : {"lib", SUCI_LIBRARY_FOLDER}) {
    const auto path = prefix / folder / "suci" / "petsc_solver.so";
    if (!std::filesystem::exists(path, ignored)) continue;
    // MPI's own plugins look for its symbols.
    if (void* plugin = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL)) return plugin;
    cause = text(" (", dlerror(), ")");
  }
  throw InputError(
      "--solver petsc needs suci's PETSc plugin: install the package suci-petsc, or install PETSc "
      "and MPI (on Debian: apt install petsc-dev) and build suci again" +
      cause);
}

}  // namespace

Launch launch() {
  for (const auto& [rank, ranks] : {std::pair{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                    {"PMI_RANK", "PMI_SIZE"},
                                    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}) {
    if (count_in(rank) && count_in(ranks) && is_launchers_own_child())
      return {*count_in(rank), *count_in(ranks)};
  }
  return {};
}

void run_on_first_rank() {
  const Launch own = launch();
  if (own.rank > 0) throw RankIsDone{};
  if (own.ranks > 1) {
    notice(text("only the first of ", own.ranks,
                " ranks works; --solver petsc and suci sweep use them all"));
  }
}

void start_petsc(bool is_iterative, const std::string& options) {
  using Start = OutsideSolver* (*)(const char*, bool, const char*);
  if (outside_solver() != nullptr) return;
  const int launched = launch().ranks;
  const auto start =
      reinterpret_cast<Start>(dlsym(open_petsc_plugin(), "suci_private_petsc_solver"));
  OutsideSolver* solver =
      start != nullptr ? start(SUCI_VERSION, is_iterative, options.c_str()) : nullptr;
  require(solver != nullptr, "suci's PETSc plugin is not of version " SUCI_VERSION);
  set_outside_solver(solver);
  require(launched <= solver->ranks(), launched, " ranks were started, but PETSc sees ",
          solver->ranks(), ": use the launcher of the MPI that PETSc was built with");
  if (solver->rank() == 0) return;
  solver->serve();
  throw RankIsDone{};
}

void stop_petsc() {
  const std::unique_ptr<OutsideSolver> solver(outside_solver());
  set_outside_solver(nullptr);
}

void tell_petsc_of(const Mesh& mesh, Index dofs) {
  if (mesh.points.empty() || mesh.dofs_are_positions) return;
  OutsideSolver& solver = *outside_solver();
  solver.rigid_modes.assign(6, std::vector<double>(dofs));
  Index in_order = 0;
  for (std::size_t point = 0; point < mesh.dofs.size(); ++point) {
    const auto& own = mesh.dofs[point];
    if (own[0] % 3 == 0 && own[1] == own[0] + 1 && own[2] == own[0] + 2) in_order += 3;
    const auto arm = [&](int axis) { return mesh.points[point][axis] - mesh.points[0][axis]; };
    for (int axis = 0; axis < 3; ++axis) {
      if (own[axis] < 0) continue;
      const int next = (axis + 1) % 3;
      const int last = (axis + 2) % 3;
      solver.rigid_modes[axis][own[axis]] = 1;
      solver.rigid_modes[3 + next][own[axis]] = arm(last);
      solver.rigid_modes[3 + last][own[axis]] = -arm(next);
    }
  }
  solver.dofs_a_node = in_order == dofs ? 3 : 1;
}

}  // namespace suci::cli
