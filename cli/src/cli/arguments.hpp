#pragma once

#include "cli/option_flags.hpp"

// The options that several subcommands share. Flags win over the model's own settings.
namespace suci::cli {

/// Says so if the user has chosen a rho that the method does not have.
void notice_unused_rho(const Choices& chosen, const Method& method);

/// Every combination of some methods and some values of rho.
struct MethodListArguments {
  std::vector<std::string> names;
  std::vector<double> rhos;
  std::optional<std::string> nodes;

  void declare(Command& command, const std::string& default_help);
  /// `base` gives what no flag does.
  std::vector<Method> methods(const std::vector<std::string>& default_names,
                              const Method& base) const;
};

struct ModelArguments {
  std::string path;
  std::vector<std::string> assignments;
  Choices choices;  ///< Of any group that the subcommand declares.
  std::vector<std::string> dofs;
  std::optional<std::string> petsc_options;
  std::optional<int> threads;
  std::optional<double> lua_memory;
  std::optional<double> seed;
  bool trusted = false;
  bool keeps_meshes = false;  ///< As in lua::ScriptOptions.

  void declare(Command& command);
  std::optional<std::string> solver() const { return choices.get<std::string>("solver"); }
  bool uses_petsc() const { return solver() == "petsc" || solver() == "petsc-cg"; }
  /// Under mpiexec, only the first rank comes back from this.
  lua::Script load() const;
  lua::Script load_on_this_rank() const;
  lua::ScriptOptions script_options() const;
  Settings settings(const lua::Script& script) const;
  /// The same, but with all DOFs where the model writes only named outputs.
  Settings study_settings(const lua::Script& script) const;
  /// Prints the model's notices.
  lua::BuiltModel build(const lua::Script& script, const Settings& settings) const;
  void require_end(const Options& options) const;
};

void print_warnings(const std::vector<Diagnostic>& warnings);
/// For the commands that show no warnings of a run.
void print_input_warnings(const Model& model);

}  // namespace suci::cli
