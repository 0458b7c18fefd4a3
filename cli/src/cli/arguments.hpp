#pragma once

#include "cli/command_line.hpp"
#include "suci/internal/script.hpp"

// The options that several subcommands share. Flags win over the model's own settings.
namespace suci::cli {

constexpr const char* method_names =
    "suci1..suci6, newmark, hht, generalized-alpha, bathe, bathe3, tarnow-simo, mssth3..mssth5, "
    "tr-cs, central-difference, or the reconstructions dsuci3..dsuci6 and eg3";

struct MethodArguments {
  std::optional<std::string> name;
  std::optional<double> rho;
  std::optional<std::string> nodes;
  std::optional<double> beta;
  std::optional<double> gamma;

  void declare(Command& command);
  void apply(Method& method) const;
};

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
  std::optional<double> t_end;
  std::vector<std::string> dofs;
  std::optional<std::string> solver;
  std::optional<std::string> petsc_options;
  std::optional<int> threads;
  std::optional<double> lua_memory;
  bool static_start = false;
  bool trusted = false;

  void declare(Command& command);
  bool uses_petsc() const { return solver == "petsc" || solver == "petsc-cg"; }
  /// Under mpiexec, only the first rank comes back from this.
  lua::Script load() const;
  lua::Script load_on_this_rank() const;
  lua::Settings settings(const lua::Script& script) const;
  /// The same, but with all DOFs where the model writes only named outputs.
  lua::Settings study_settings(const lua::Script& script) const;
  /// Prints the model's notices.
  lua::BuiltModel build(const lua::Script& script, const lua::Settings& settings) const;
  void require_end(const Options& options) const;
};

/// For the commands that show no warnings of a run.
void print_input_warnings(const Model& model);

}  // namespace suci::cli
