#include "cli/arguments.hpp"

#include <numeric>

#include "cli/machine.hpp"
#include "cli/ranks.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/outside_solver.hpp"
#include "suci/internal/settings.hpp"

namespace suci::cli {

void notice_unused_rho(const Choices& chosen, const Method& method) {
  if (const auto rho = chosen.get<double>("rho"); rho && *rho != effective_rho(method))
    notice(method.name + " has no damping dial, so --rho has no effect");
}

void MethodListArguments::declare(Command& command, const std::string& default_help) {
  command.group("Methods");
  command.option("--method", "LIST", names,
                 text("Any that `suci run` takes (default ", default_help, ")"));
  command.option("--rho", "LIST", rhos,
                 "Values of high-frequency damping, from 0 (most) to 1 (none)");
  command.option("--nodes", "NODES", nodes, find_option("nodes")->help);
}

std::vector<Method> MethodListArguments::methods(const std::vector<std::string>& default_names,
                                                 const Method& base) const {
  std::vector<Method> result;
  for (const std::string& name : names.empty() ? default_names : names) {
    for (std::size_t k = 0; k < std::max<std::size_t>(rhos.size(), 1); ++k) {
      Method method = base;
      method.name = name;
      if (!rhos.empty()) method.rho = rhos[k];
      if (nodes) method.nodes = parse_nodes(*nodes);
      check_method(method);
      if (result.empty() || describe(method) != describe(result.back())) result.push_back(method);
    }
  }
  return result;
}

void ModelArguments::declare(Command& command) {
  command.positional("MODEL.lua", path, "The model file");
  command.group("Model");
  command.repeated("--set", "NAME=VALUE", assignments,
                   "Set a suci.param of the model; may be repeated");
  command.option("--seed", "N", seed,
                 "For math.random (default 0); each case of a sweep derives its own");
  declare_options(command, OptionRow::Group::model, choices);
  command.option("--dofs", "LIST", dofs, "The DOFs to report, such as 1,5 or all");
  command.option("--petsc-options", "TEXT", petsc_options, "PETSc's own, such as '-ksp_monitor'");
  command.option("--threads", "N", threads,
                 "Threads for large sparse solves, element batches and the BLAS (default 1)");
  command.flag("--trusted", trusted,
               "Let the model run commands, write files and load native code");
  command.option("--lua-memory", "MIB", lua_memory, "The limit on Lua's memory (default 2048)");
}

lua::Script ModelArguments::load() const {
  require(uses_petsc() || !petsc_options, "--petsc-options needs --solver petsc or petsc-cg");
  if (!uses_petsc()) {
    run_on_first_rank();
    return load_on_this_rank();
  }
  start_petsc(solver() == "petsc-cg", petsc_options.value_or(""));
  lua::Script script = load_on_this_rank();
  if (solver() == "petsc") return script;
  try {
    tell_petsc_of(script.mesh({}), script.dofs());
  } catch (const InputError&) {
    notice("the model has no mesh, so multigrid goes without the rigid-body modes");
  }
  return script;
}

lua::Script ModelArguments::load_on_this_rank() const {
  require(threads.value_or(1) <= 256, "--threads: at most 256 can be used");
  limit_threads(threads.value_or(1));
  return {path, script_options()};
}

lua::ScriptOptions ModelArguments::script_options() const {
  lua::ScriptOptions options;
  require(std::abs(seed.value_or(0)) < 1e15 && std::fmod(seed.value_or(0), 1) == 0,
          "--seed needs a whole number");
  options.seed = static_cast<std::int64_t>(seed.value_or(0));
  options.keeps_meshes = keeps_meshes;
  options.trusted = trusted;
  options.terms = &flag_terms();
  options.memory_mib = lua_memory.value_or(options.memory_mib);
  for (const std::string& assignment : assignments) options.set(assignment);
  return options;
}

Settings ModelArguments::study_settings(const lua::Script& script) const {
  Settings result = settings(script);
  if (!result.output.dofs.empty()) return result;
  ModelArguments all = *this;
  all.dofs = {"all"};
  return all.settings(script);
}

Settings ModelArguments::settings(const lua::Script& script) const {
  Settings result = script.settings();
  Choices own = choices;
  if (uses_petsc()) own.values.erase("solver");
  result.apply(own);
  notice_unused_rho(choices, result.options.method);
  std::vector<Index>& chosen = result.output.dofs;
  if (dofs == std::vector<std::string>{"all"}) {
    chosen.resize(script.dofs());
    std::iota(chosen.begin(), chosen.end(), 0);
  } else if (!dofs.empty()) {
    chosen.clear();
    for (const std::string& word : dofs) {
      const double dof = parse_number(word).value_or(0);
      require(dof >= 1 && dof <= static_cast<double>(script.dofs()) && dof == std::floor(dof),
              "--dofs: DOF ", word, " is out of range; the DOFs of ", path, " are 1 to ",
              script.dofs());
      chosen.push_back(static_cast<Index>(dof) - 1);
    }
  }
  return result;
}

lua::BuiltModel ModelArguments::build(const lua::Script& script, const Settings& settings) const {
  lua::BuiltModel built =
      script.build(settings.options, {threads.value_or(1), true, settings.output.absolute});
  require(
      solver() != "petsc-cg" || !built.model.mechanism,
      "--solver petsc-cg needs a definite matrix, which a mechanism has not: use --solver petsc");
  // A tenth of what Newton may leave.
  if (const auto newton = settings.options.newton_tolerance; newton && uses_petsc())
    outside_solver()->tolerance = *newton / 10;
  for (const std::string& message : built.notices) notice(message);
  return built;
}

void print_input_warnings(const Model& model) {
  std::vector<Diagnostic> warnings;
  model.source->add_warnings(warnings);
  print_warnings(warnings);
}

void print_warnings(const std::vector<Diagnostic>& warnings) {
  for (const Diagnostic& warning : warnings)
    std::fputs(("warning: " + warning.text(flag_terms()) + "\n").c_str(), stderr);
}

void ModelArguments::require_end(const Options& options) const {
  require(options.t_end > 0, path, ": no final time is set: give t_end in suci.model, or --t-end");
}

}  // namespace suci::cli
