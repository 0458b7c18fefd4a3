#include "suci/internal/settings.hpp"
#include "suci/internal/verification.hpp"

namespace suci {
namespace {

// In seconds. The halved run takes twice as long as the run.
constexpr double longest_run_checked_unasked = 0.6;
constexpr double longest_advice_runs = 0.5;
constexpr double advice_when_asked = 8;  // In runs.
constexpr std::int64_t fewest_adaptive_steps = 20;

}  // namespace

ColumnKind kind_of_column(const std::string& name) {
  const auto numbered = numbered_column(name);
  if (!numbered || numbered->kind == "u") return ColumnKind::motion;
  if (numbered->kind == "v") return ColumnKind::other;
  return numbered->kind == "a" ? ColumnKind::acceleration : ColumnKind::reaction;
}

std::optional<RunError::Worst> RunError::worst(bool with_accelerations) const {
  if (!failure.empty()) return {};
  Worst found;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const ColumnKind kind = kind_of_column(names[k]);
    const bool is_judged = kind != ColumnKind::other && diverges[k] == 0 &&
                           (kind != ColumnKind::acceleration || with_accelerations);
    if (is_judged && of_columns[k] > found.error) found = {of_columns[k], names[k]};
  }
  return found;
}

std::optional<double> RunError::estimate() const {
  const std::optional<Worst> found = worst(false);
  return found ? std::optional(found->error) : std::nullopt;
}

std::vector<std::string> RunError::diverging_columns() const {
  std::vector<std::string> found;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (diverges[k] != 0) found.push_back(names[k]);
  }
  return found;
}

void RunError::archive(const Archive& archive) {
  archive.list("of_columns", of_columns);
  archive.list("diverges", diverges);
  names.resize(of_columns.size());
  for (std::size_t k = 0; k < names.size(); ++k) archive.words(text("name", k), names[k]);
  archive.number("holds_until", holds_until);
  archive.number("steps_held", steps_held);
  archive.number("steps", steps);
  archive.number("t_end", t_end);
  archive.number("skipped_a_mode", skipped_a_mode);
  archive.message("failure", failure);
}

double RunCost::seconds(const Statistics& counts) const {
  const auto solves = counts.steps + counts.linear_solves + 3 * counts.factorizations;
  return of_solve * static_cast<double>(solves) + of_step * static_cast<double>(counts.steps);
}

bool RunCost::is_cheap(const Statistics& counts) const {
  return seconds(counts) <= longest_run_checked_unasked;
}

bool RunCost::may_be_cheap(const Options& options) const {
  Statistics least;
  least.steps = chooses_own_steps(options) ? fewest_adaptive_steps
                                           : static_cast<std::int64_t>(options.t_end / *options.dt);
  return is_cheap(least);
}

double RunCost::steps_for_advice(const Statistics& counts, bool is_asked) const {
  return static_cast<double>(counts.steps) *
         std::max(longest_advice_runs / seconds(counts), is_asked ? advice_when_asked : 0);
}

}  // namespace suci
