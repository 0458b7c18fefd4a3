#pragma once

#include <map>
#include <memory>
#include <string>

#include "suci/internal/derivatives.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/mesh.hpp"
#include "suci/internal/simulation.hpp"

struct lua_State;

// All that the program and the plugins see of Lua models.
namespace suci::lua {

class Reference;

/// Spells options as a model's keys, and advises the Lua library.
class LuaTerms : public Terms {
 public:
  std::string spell(const Phrase& phrase) const override;
};

/// The elements whose laws were defined at one place.
struct LawUse {
  std::string origin;
  std::int64_t elements = 0;
  std::string refusal;  ///< Why they run as plain Lua; empty if they are compiled.
  bool writes = false;  ///< The reason is that they change variables.
};

struct HandWritten {
  std::string origin;
  std::shared_ptr<Force> force;
};

/// What a mechanism tells of its rotation.
struct Rotor {
  /// A body's centre, or its tilt, by the DOFs along x, y and z (-1 for none), with its inertia.
  struct Motion {
    std::array<Index, 3> dofs;
    double weight;
  };
  Eigen::Vector3d axis = Eigen::Vector3d::Zero();  ///< Zero if nothing spins.
  std::vector<Motion> motions{};
  bool has_turning_frame = false;
  /// Its bodies all circle an axis, though the frame stands still.
  bool needs_turning_frame = false;

  /// From 1, if all of a mode circles the axis with the spin, to -1, if against it.
  double whirl(const Eigen::VectorXcd& shape) const;
  /// "forward", "backward", or nothing.
  const char* whirl_name(const Eigen::VectorXcd& shape) const;
  void require_steady(const char* what) const;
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

  Rotor rotor{};

  /// In a turning frame, these are always about the steady rotation, with its Coriolis forces.
  std::vector<ComplexMode> complex_modes(bool at_equilibrium, std::optional<int> count) const;
  Modes modes(bool at_equilibrium, int count, std::vector<Diagnostic>& found_notices) const;
  RunCost cost(const OutputOptions& output) const;
};

/// A model with the check of its run, which silences `print` in the further runs.
struct CheckedModel {
  BuiltModel built;
  std::shared_ptr<RunCheck> check{};  ///< Keep it until the run has ended.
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
  const Terms* terms = nullptr;  ///< The caller's, for the model's messages. They must outlive it.
  /// For a checkpoint of a release up to 1.2, whose DOFs are those of its meshes.
  bool keeps_meshes = false;
  bool is_silent = false;             ///< `print` does nothing.
  std::int64_t seed = 0;              ///< Of math.random.
  std::optional<std::string> text{};  ///< If given, the path only names the model and its folder.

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
  /// The value of a suci.param. Throws InputError unless the model has it, as a number.
  double parameter(const std::string& name) const;
  /// The model's own mesh, or else that of `deck` or of the deck beside its CalculiX matrices.
  Mesh mesh(const std::optional<std::string>& deck) const;
  /// The model keeps the interpreter alive, and so must stay on one thread with it.
  BuiltModel build(const Options& options, const BuildOptions& build = {}) const;
  CheckedModel build_checked(const Settings& settings) const;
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

/// Of some parameters of a model, which is loaded anew for each set of values. `settings_of` gives
/// a script's complete settings.
Study study_of(const std::string& path, const ScriptOptions& options,
               const std::vector<std::string>& names,
               const std::function<Settings(const Script&)>& settings_of);

}  // namespace suci::lua
