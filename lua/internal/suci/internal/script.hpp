#pragma once

#include <map>
#include <memory>
#include <string>

#include "suci/internal/mesh.hpp"
#include "suci/internal/verification.hpp"

struct lua_State;

// All that the program and the plugins see of Lua models.
namespace suci::lua {

class Reference;

/// Lines through points in a plane. One of a single point is a dot.
using Picture = std::vector<std::vector<std::array<double, 2>>>;

struct Settings {
  Options options;
  OutputOptions output;
  std::function<Picture(const State&)> drawing{};
  /// The error that the whole run may have. The step or tolerance is then only where to start.
  std::optional<double> accuracy{};

  /// A step or a tolerance replaces whichever of them was set before.
  void choose_steps(std::optional<double> dt, std::optional<double> rtol,
                    std::optional<double> atol);
  /// The same, with a method. Central differences that come with no step or tolerance find their
  /// own step, no longer than the model's, and the rows stay at the model's.
  void choose_method(const std::optional<std::string>& name, std::optional<double> dt,
                     std::optional<double> rtol, std::optional<double> atol);
  /// With an accuracy, finds a step or tolerance to start from, and keeps the rows at a given dt.
  /// With neither, it sets the default accuracy, or a tolerance if the run may not be repeated.
  void prepare_for_accuracy(bool may_repeat);
  /// "direct", "differenced" or "absolute".
  void choose_accelerations(const std::string& kind);
};

/// The elements whose laws were defined at one place.
struct LawUse {
  std::string origin;
  std::int64_t elements = 0;
  std::string refusal;  ///< Why they run as plain Lua; empty if they are compiled.
};

struct HandWritten {
  std::string origin;
  std::shared_ptr<Force> force;
};

struct BuiltModel {
  Model model;
  std::vector<LawUse> laws{};
  int batches = 0;
  /// The parts that come with their own tangents.
  std::vector<HandWritten> hand_written{};
  /// Fills in a state for its t. A vector that the model leaves out comes back empty.
  std::function<void(State&)> exact{};
  std::vector<std::string> notices{};
  bool may_write = false;  ///< A load or an event names `write`, and so may write a file.

  RunCost cost(const OutputOptions& output) const;
};

/// A model whose run has been checked in this process.
struct CheckedModel {
  BuiltModel built;
  std::optional<Verdict> verdict{};
  double seconds = 0;                    ///< Of the check.
  std::shared_ptr<void> print_switch{};  ///< Keep it until the run has ended.
};

struct BuildOptions {
  int threads = 1;
  bool compile = true;
  bool absolute_columns = false;  ///< Of the accelerations, which may call for a notice.
};

struct ScriptOptions {
  std::map<std::string, std::string> parameters;
  bool trusted = false;
  double memory_mib = 2048;

  /// Takes NAME=VALUE.
  void set(const std::string& assignment);
};

/// A model file, run in an interpreter of its own.
class Script {
 public:
  /// Throws InputError with the file, line and cause.
  Script(const std::string& path, const ScriptOptions& options);

  Index dofs() const;
  Settings settings() const;
  /// The model's own mesh, or else that of `deck` or of the deck beside its CalculiX matrices.
  Mesh mesh(const std::optional<std::string>& deck) const;
  /// The model keeps the interpreter alive, and so must stay on one thread with it.
  BuiltModel build(const Options& options, const BuildOptions& build = {}) const;
  /// The same, and then checks the run, or refines the settings' step for their accuracy. If
  /// `verify` is unset, only a cheap run is checked.
  CheckedModel build_checked(Settings& settings, std::optional<bool> verify) const;
  /// Frees the description, which is large for a large model. Only files() works afterwards.
  void release_description();
  /// The model's file, and those that it has read.
  std::vector<std::string> files() const;
  /// Makes Lua code fail unless it returns soon. Safe in a signal handler.
  void interrupt() const;

 private:
  std::shared_ptr<lua_State> interpreter_;
  std::shared_ptr<Reference> description_;
};

}  // namespace suci::lua
