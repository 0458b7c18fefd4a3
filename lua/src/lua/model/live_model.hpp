#pragma once

#include "lua/model/elements.hpp"
#include "suci/internal/laws.hpp"

namespace suci::lua {

/// All that is recorded from a model's Lua functions. It is recorded again whenever an action has
/// changed a variable that any of the model's callbacks can reach, so it cannot go stale.
class LiveModel final : public ModelSource {
 public:
  struct Motion {
    Reference function;
    std::size_t dofs;
  };
  /// The model's Lua functions.
  struct Callbacks {
    std::vector<Reference> all;
    std::vector<std::pair<std::size_t, Reference>> loads;  ///< With their places in Model::loads.
    std::vector<Motion> motions;                           ///< In the order of Model::imposed.
    SideEffects effects;
    bool has_actions = false;
    std::vector<std::string> warnings;  ///< About the input.
  };

  /// Adds the recorded parts to the model.
  LiveModel(const Interpreter& interpreter, int description, Callbacks callbacks, Options options,
            const BuildOptions& build, BuiltModel& built);

  const Elements& elements() const { return *first_; }
  Traits traits() const override { return {build_.threads}; }
  void begin_run() override;
  bool revise(Model& model, Vector& history) override;
  std::optional<Diagnostic> audit(const State& state, const Vector& history) override;
  bool is_recorded(std::size_t load) const override {
    return load < is_recorded_.size() && is_recorded_[load];
  }
  Index history_place(Index state) const override { return current_->history_places.at(state); }
  void migrate(Vector& history) const override;
  std::string dof_name(Index dof) const override;
  void add_warnings(std::vector<Diagnostic>& warnings) const override;
  void archive(const Archive& archive) override;

 private:
  std::shared_ptr<Elements> record(int description, Model& model,
                                   std::vector<std::string>& notices);
  void read_names(int description);
  void watch_variables(const std::vector<Reference>& plain_laws);
  std::string random_state() const;
  void set_random_state(const std::string& bytes);
  /// Pushes a function of the watch, to be called.
  lua_State* push_watch(const char* name) const;

  Interpreter interpreter_;
  Callbacks callbacks_;
  Options options_;
  BuildOptions build_;
  std::size_t other_forces_;  // They come first, and have no history.
  Reference description_;     // Kept only if there are actions.
  Reference watch_;
  Reference generator_;  // Of math.random.
  std::string first_random_;
  std::vector<bool> is_recorded_;  // Of each load.
  std::shared_ptr<Elements> first_;
  std::shared_ptr<Elements> current_;
  std::string warning_;
  std::vector<std::string> names_;
  std::vector<double> name_of_dof_;  // From 1, or 0 for none.
};

}  // namespace suci::lua
