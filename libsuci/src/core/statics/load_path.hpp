#pragma once

#include "core/statics/static_equation.hpp"

namespace suci {

/// Follows a model at rest through a rising parameter, such as the share of its load or the time,
/// in steps that keep it on its branch. Past a buckling or limit point, it goes on to a stable
/// state.
class LoadPath {
 public:
  /// `go_to` gives the equation, or its context, the loads and supports of a place on the path.
  /// `span` is the longest step.
  LoadPath(const System& system, Context& context, const State& start, double span,
           std::function<void(double place, State& state)> go_to);

  /// Takes one step from `from` towards `to`, and returns the place that it has reached. The caller
  /// commits the history there. Throws IntegrationError if the model does not come to rest.
  double step(State& state, double from, double to);
  /// Where it first passed an unstable state.
  std::optional<double> buckled_at() const { return buckled_at_; }
  StaticEquation& equation() { return equation_; }
  void archive(const Archive& archive);

  std::int64_t iterations = 0;

 private:
  enum class Outcome { balanced, failed, loose };
  struct Leash {
    double of_step;  ///< How far Newton may stray from its prediction, as a share of the step,
    double of_way;   ///< and of the whole way so far.
  };

  Outcome try_step(State& state, double from, double to, const Leash& leash);
  Outcome balance(State& state, const Vector& before, const Leash& leash);
  bool fit_springs(const PartValues& moves, Vector& step);
  bool settle(State& state, bool& was_nudged);
  bool creep(State& state, const PartValues& sigma);
  void subtract(State& state, const Vector& step) const;
  PartValues way(const State& state) const;
  bool is_stable() const { return equation_.is_stable(0 * sigma_); }

  const System& system_;
  Context& context_;
  StaticEquation equation_;
  std::function<void(double, State&)> go_to_;
  Vector start_;
  double span_;
  double step_;
  Vector slope_;  // Of u and the multipliers, over the last step.
  PartValues sigma_;
  PartValues furthest_;
  std::optional<double> buckled_at_;
  bool diverges_ = false;
};

}  // namespace suci
