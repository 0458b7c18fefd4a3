#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "suci/integrator.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/peaks.hpp"

namespace suci {

/// What the forces remember, around a row's time.
struct PartHistory {
  const Model& model;
  const Vector& before;  ///< At the start of the step.
  const Vector* after;   ///< Null for a row within the step.
};

/// A column that the model computes.
struct NamedOutput {
  std::string name;
  std::function<double(const State&)> value;
  /// In place of `value`, for a spring's or element's column.
  std::function<double(const State&, const PartHistory&)> of_part{};
  /// It prints or keeps variables of its own, and so must be called for the rows alone.
  bool has_side_effects = false;
};

struct OutputOptions {
  std::vector<Index> dofs;
  std::vector<Index> reactions;
  std::optional<double> interval;  ///< Unset: a row for every step.
  bool energy = false;
  bool differenced = false;  ///< Report a as the second difference of u.
  std::vector<Index> multipliers{};
  std::vector<NamedOutput> named{};
  /// Rising times for the rows, in place of any others.
  std::optional<std::vector<double>> times{};
  bool absolute = false;               ///< Add the ground's acceleration to a.
  std::vector<Load> ground_motions{};  ///< Each with its influence vector as the shape.

  bool finds_peaks = false;  ///< Also between the rows.

  std::size_t first_named_column() const {
    return 1 + 3 * dofs.size() + reactions.size() + multipliers.size();
  }
  std::size_t first_energy_column() const { return first_named_column() + named.size(); }
};

/// The same columns, for a caller that asks for each row itself.
inline OutputOptions without_rows(OutputOptions output) {
  output.times.emplace();
  output.interval.reset();
  output.energy = output.differenced = output.finds_peaks = false;
  return output;
}

/// The ground's acceleration for a row, which at a jump has a from before it.
inline double ground_at(const Load& motion, double t) {
  return motion.signal.value(t * (1 - 1e-13));
}

struct NumberedColumn {
  std::string kind;  ///< u, v, a, r or lambda.
  Index number = 0;
};

/// The parts of a name such as "u12".
std::optional<NumberedColumn> numbered_column(const std::string& name);

/// t, then u, v and a of each DOF, the reactions, the multipliers, the named outputs and the energy
/// account.
std::vector<std::string> column_names(const OutputOptions& options);

/// Turns a run into rows. It holds a few of them, whatever the length of the run.
class Recorder {
 public:
  using Row = std::vector<double>;

  Recorder(Integrator& integrator, OutputOptions options, std::function<void(const Row&)> sink);

  std::vector<std::string> columns() const { return column_names(options_); }
  const OutputOptions& options() const { return options_; }
  void start();
  void after_step(const StepResult& step);
  /// Passes on any row held back for differencing.
  void finish();
  /// The row for a state within the last step, which is neither passed on nor differenced.
  const Row& row_for(const State& state, bool with_side_effects);

  const Peaks& peaks() const { return peaks_; }
  /// From now on, they are signed too.
  void forget_peaks() { peaks_ = Peaks(row_.size(), true); }
  void archive(const Archive& archive);

  /// If set, it gets each row as it is made, before any differencing.
  std::function<void(const Row&)> on_row;

 private:
  void record_chosen_times();
  void record(const State& state);
  void find_peaks();
  const Row& row_between(const State& state);
  void add_ground_motions();
  void emit(const Row& row);
  void emit_differenced(std::size_t place, std::size_t first);

  Integrator& integrator_;
  OutputOptions options_;
  std::function<void(const Row&)> sink_;
  std::int64_t next_sample_ = 1;
  State sample_;
  Vector imbalance_;
  Vector history_before_;
  bool has_parts_ = false;
  bool row_is_at_end_ = false;
  Row row_;
  std::deque<Row> recent_;
  Peaks peaks_;
};

}  // namespace suci
