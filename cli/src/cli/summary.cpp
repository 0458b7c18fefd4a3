#include "cli/summary.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <nlohmann/json.hpp>

#include "cli/files/table.hpp"
#include "cli/option_flags.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"

namespace suci::cli {
namespace {

constexpr std::size_t most_peaks_of_a_kind = 4;

// Empty for a named output.
std::string kind_of(const std::string& column) {
  if (column == "t" || column == "kinetic" || column == "balance" || column == "internal_work" ||
      column == "external_work")
    return column;
  return numbered_column(column).value_or(NumberedColumn{}).kind;
}

// For each kind of output, the columns with the largest peaks.
Table peak_table(const Recorder& recorder, const std::optional<Verdict>& verdict) {
  const std::vector<std::string> names = recorder.columns();
  const Recorder::Row& peaks = recorder.peaks().values();
  const bool has_errors = verdict && verdict->error.failure.empty();
  const std::string worst = has_errors ? verdict->error.worst()->column : "";
  std::vector<std::string> headings{"column", "peak", "at_t"};
  if (has_errors) headings.emplace_back("error_/_range");
  Table table(headings);
  for (const std::string kind : {"u", "v", "a", "r", "lambda", ""}) {
    std::vector<std::size_t> columns;
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (kind_of(names[k]) == kind) columns.push_back(k);
    }
    std::stable_sort(columns.begin(), columns.end(),
                     [&](auto a, auto b) { return std::abs(peaks[a]) > std::abs(peaks[b]); });
    for (std::size_t rank = 0; rank < columns.size(); ++rank) {
      const std::size_t k = columns[rank];
      if (rank >= most_peaks_of_a_kind && names[k] != worst) continue;
      std::vector<Table::Cell> row{
          names[k], {peaks[k], "{:.6g}"}, {recorder.peaks().times()[k], "{:.6g}"}};
      if (has_errors) row.emplace_back(verdict->error.of_columns[k], "{:.1e}");
      table.add(std::move(row));
    }
  }
  return table;
}

std::string divergence(const std::optional<Verdict>& verdict) {
  std::vector<std::string> names =
      verdict ? verdict->error.diverging_columns() : std::vector<std::string>();
  if (names.empty()) return {};
  if (const std::size_t count = names.size(); count > most_peaks_of_a_kind + 1) {
    names.resize(most_peaks_of_a_kind);
    names.push_back(fmt::format("and {} more", count - most_peaks_of_a_kind));
  }
  return fmt::format("these columns do not converge with shorter steps, and are not judged: {}\n",
                     fmt::join(names, ", "));
}

template <typename Value>
nlohmann::ordered_json or_null(const std::optional<Value>& value) {
  return value ? nlohmann::ordered_json(*value) : nullptr;
}

nlohmann::ordered_json as_json(const Diagnostic& diagnostic) {
  std::optional<long> dof = diagnostic.dof();
  if (dof) ++*dof;
  return {{"code", name_of(diagnostic.code)},
          {"t", or_null(diagnostic.time())},
          {"dof", or_null(dof)},
          {"part", diagnostic.part()},
          {"message", diagnostic.text(flag_terms())}};
}

}  // namespace

std::string summary(const Simulation& simulation, const RunTimes& times) {
  const Integrator& integrator = simulation.integrator();
  const Statistics& counts = integrator.statistics();
  return fmt::format(
             "{}; DOFs: {}; solver: {}\nreached t = {:.10g} in {:.3g} s\n"
             "steps: {} ({} rejected); Newton iterations: {}; solves: {}; factorizations: {}{}{}\n",
             describe(simulation.settings().options.method), integrator.model().dofs(),
             integrator.solver_name(), integrator.state().t, times.total, counts.steps,
             counts.rejected_steps, counts.newton_iterations, counts.linear_solves,
             counts.factorizations,
             counts.events > 0 ? fmt::format("; events: {}", counts.events) : "",
             counts.switches > 0 ? fmt::format("; switches: {}", counts.switches) : "") +
         peak_table(simulation.recorder(), simulation.verdict()).aligned() +
         divergence(simulation.verdict());
}

std::string statistics_json(const Simulation& simulation, const RunTimes& times) {
  const Integrator& integrator = simulation.integrator();
  nlohmann::ordered_json json;
  for (const auto& [name, member] : statistics_fields) json[name] = integrator.statistics().*member;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  json["wall_seconds"] = times.total;
  json["setup_seconds"] = times.setup;
  json["first_step_seconds"] = times.first_step;
  json["peak_memory_bytes"] = usage.ru_maxrss * 1024;
  json["t"] = integrator.state().t;
  json["finished"] = integrator.done();
  json["dofs"] = integrator.model().dofs();
  json["method"] = describe(simulation.settings().options.method);
  json["solver"] = integrator.solver_name();
  json["estimated_error"] = or_null(simulation.estimated_error());
  json["warnings"] = json["diagnostics"] = nlohmann::json::array();
  for (const Diagnostic& warning : simulation.warnings()) {
    json["warnings"].push_back(warning.text(flag_terms()));
    json["diagnostics"].push_back(as_json(warning));
  }
  json["failure"] = simulation.failure() ? as_json(*simulation.failure()) : nullptr;
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

}  // namespace suci::cli
