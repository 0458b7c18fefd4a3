#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "suci/integrator.hpp"
#include "suci/internal/archive.hpp"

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

  std::size_t first_energy_column() const {
    return 1 + 3 * dofs.size() + reactions.size() + multipliers.size() + named.size();
  }
};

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

/// Turns a run into rows: t, then u, v and a of each DOF, the reactions, the multipliers, the named
/// outputs and the energy account.
/// It holds at most four rows, whatever the length of the run.
class Recorder {
 public:
  using Row = std::vector<double>;

  Recorder(Integrator& integrator, OutputOptions options, std::function<void(const Row&)> sink);

  std::vector<std::string> columns() const;
  void start();
  void after_step(const StepResult& step);
  /// Passes on any row held back for differencing.
  void finish();

  /// For each column, the value of largest size so far, and its time.
  const Row& peaks() const { return peaks_; }
  const Row& peak_times() const { return peak_times_; }
  void archive(const Archive& archive);

 private:
  void record_chosen_times();
  void record(const State& state);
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
  Row row_;
  std::deque<Row> recent_;
  Row peaks_;
  Row peak_times_;
};

}  // namespace suci
