#pragma once

#include "lua/model/plain_forces.hpp"
#include "suci/compiler/batches.hpp"
#include "suci/compiler/ranges.hpp"

namespace suci::lua {

/// One element's Lua function, to hold what was compiled from it against.
class LawCheck {
 public:
  /// Gives the law's outputs for the element's own u, v and states. It may throw InputError.
  using Function = std::function<Vector(const Point& own)>;

  LawCheck(compiler::Law law, Function function)
      : law_(std::move(law)), function_(std::move(function)) {
    law_.compact();
  }

  /// Whether the function gives these outputs, up to rounding. A Lua error counts as agreement: it
  /// shows nothing.
  bool agrees(const Point& own, const std::vector<double>& outputs) const;
  /// A table that is indexed by a state finds nothing for a symbol, and no hook can see that. So
  /// this tries the recording with every number that a state is likely to hold.
  bool agrees_for_likely_states(const std::vector<double>& initial_states) const;

 private:
  std::vector<compiler::Range> ranges_at(const Point& own) const;

  compiler::Law law_;
  Function function_;
};

/// `function` and `parameters` are places on the stack.
LawCheck::Function element_function(const Interpreter& interpreter, Element element, int function,
                                    int parameters);

/// A compiled element, picked to be checked during the run.
struct SampleElement {
  std::shared_ptr<LawCheck> check;
  std::string origin;
  std::vector<Index> dofs;
  compiler::Batch* batch = nullptr;
  Index element = 0;
  // Of the batch, among those of all forces.
  Index first_state = 0;
  Index states = 0;
  Index elements = 0;

  bool agrees(const State& state, const Vector& history) const;
};

/// The first few recordings of each law are samples, and then ever fewer.
inline bool is_sampled(std::int64_t count) { return count <= 16 || (count & (count - 1)) == 0; }

}  // namespace suci::lua
