#include <fmt/format.h>

#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "cli/files/report.hpp"
#include "cli/study/trial.hpp"
#include "suci/internal/methods.hpp"

namespace suci::cli {
namespace {

struct ConvergeArguments {
  ModelArguments model;
  ReportArguments report;
  std::optional<double> dt, accuracy;
  std::optional<int> levels;
};

struct Level {
  double dt;
  double error;
};

// From the errors in u that the reference resolves, with falling dt.
std::string recommendation(const std::vector<Level>& levels, double accuracy) {
  const std::string goal = fmt::format("For a global error of {:g} in u, ", accuracy);
  std::size_t first_good = levels.size();
  while (first_good > 0 && levels[first_good - 1].error <= accuracy) --first_good;
  if (levels.empty()) return goal + "no run gave a measurable error; try a larger --dt.\n";
  if (first_good == 0)
    return goal +
           fmt::format("dt = {:.3g} is enough; start from a larger --dt to find the limit.\n",
                       levels[0].dt);
  const std::size_t finer = std::min(first_good, levels.size() - 1);
  const double order = finer == 0 ? 0
                                  : std::log(levels[finer - 1].error / levels[finer].error) /
                                        std::log(levels[finer - 1].dt / levels[finer].dt);
  if (first_good == levels.size() && order < 0.5)
    return goal + "no dt can be recommended: the error is not falling yet. Try a smaller --dt.\n";
  // Aim a little lower, since the slope is only an estimate.
  double dt = levels[finer].dt * std::pow(0.8 * accuracy / levels[finer].error, 1 / order);
  if (first_good < levels.size()) dt = std::max(dt, levels[finer].dt);
  return goal + fmt::format("use dt = {:.3g} ({}).\n", dt,
                            first_good < levels.size() ? "interpolated"
                                                       : "extrapolated: check it with a run");
}

int converge(const ConvergeArguments& arguments) {
  const lua::Script script = arguments.model.load();
  Settings settings = arguments.model.study_settings(script);
  Options& options = settings.options;
  arguments.model.require_end(options);
  arguments.report.check(script.files());
  const int count = arguments.levels.value_or(5);
  require(count >= 2 && count <= 20, "--levels ", count, ": give 2 to 20");
  const double accuracy = arguments.accuracy.value_or(1e-6);
  require_positive("--accuracy", accuracy);
  settings.choose_steps(arguments.dt.value_or(options.dt.value_or(options.t_end / 100)), {}, {});
  const lua::BuiltModel built = arguments.model.build(script, settings);
  print_input_warnings(built.model);

  std::vector<Trial> trials;
  std::vector<const Trial*> all;
  trials.reserve(count);
  for (int level = 0; level < count; ++level) {
    Options halved = options;
    halved.dt = std::ldexp(*options.dt, -level);
    all.push_back(&trials.emplace_back(run_trial(built.model, halved, settings.output.dofs)));
  }
  const Reference reference(built.model, options, built.exact, all);

  Table table(
      {"dt", "steps", "error_u", "order_u", "error_v", "order_v", "error_a", "order_a", "note"});
  Panel panel{"step dt",
              "global error",
              {{"u", {}, Curve::Style::marked},
               {"v", {}, Curve::Style::marked},
               {"a", {}, Curve::Style::marked}},
              true,
              true};
  std::vector<Level> resolved;
  Errors before{NAN, NAN, NAN};
  for (int level = 0; level < count; ++level) {
    const double dt = std::ldexp(*options.dt, -level);
    const Errors errors = reference.errors(trials[level]);
    std::vector<Table::Cell> row{{dt, "{:.6g}"},
                                 {static_cast<double>(trials[level].statistics.steps), "{:.0f}"}};
    for (std::size_t k = 0; k < 3; ++k) {
      row.insert(row.end(), {{errors[k], "{:.3e}"}, {std::log2(before[k] / errors[k]), "{:.2f}"}});
      panel.curves[k].points.push_back({dt, errors[k]});
    }
    const std::string& failure = trials[level].failure;
    const bool clear = reference.resolves(errors[0]) && errors[0] > 1e-14;
    row.emplace_back(!failure.empty()
                         ? "failed: " + failure
                         : (clear ? "" : "at the limit of the reference or of rounding"));
    table.add(std::move(row));
    if (failure.empty()) resolved.push_back({dt, std::max(errors[0], reference.own_errors()[0])});
    before = errors;
  }
  arguments.report.say(describe(options.method) + "\nreference: " + reference.description() +
                       "\n\n" + table.aligned() + "\n" + recommendation(resolved, accuracy));
  arguments.report.save(table, "Convergence of " + describe(options.method), {panel});
  return success;
}

}  // namespace

void add_converge(const Command& program) {
  const auto arguments = std::make_shared<ConvergeArguments>();
  Command command = program.subcommand(
      "converge", "Halve the step, report errors and orders, and recommend a step",
      "  suci converge models/oscillator.lua --method suci4 --accuracy 1e-8");
  arguments->model.declare(command);
  command.group("Method");
  declare_options(command, OptionRow::Group::method, arguments->model.choices);
  command.group("Study");
  command.option("--dt", "H", arguments->dt, "The longest step (default the model's)");
  command.option("--levels", "N", arguments->levels, "The number of steps to try (default 5)");
  command.option("--accuracy", "E", arguments->accuracy,
                 "The global error in u to recommend a step for (default 1e-6)");
  arguments->report.declare(command, "Draw the errors against the step");
  command.action([arguments] { return converge(*arguments); });
}

}  // namespace suci::cli
