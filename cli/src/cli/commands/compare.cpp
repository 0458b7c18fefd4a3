#include <fmt/format.h>

#include <filesystem>

#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "cli/files/report.hpp"
#include "cli/progress.hpp"
#include "cli/study/arkode_trial.hpp"
#include "suci/internal/evaluator.hpp"
#include "suci/internal/files.hpp"
#include "suci/internal/methods.hpp"

namespace suci::cli {
namespace {

// A method converges if it gets below this error, or if shorter steps at least halve its error.
constexpr double converged_error = 0.05;

struct CompareArguments {
  ModelArguments model;
  MethodListArguments methods;
  ReportArguments report;
  std::vector<std::string> tables;
  std::vector<double> steps, tolerances, newton_tolerances;
  std::optional<std::string> predictor;
  std::optional<int> repeat;
};

struct Attempt {
  std::string tuning;
  std::function<Trial()> run;
  std::optional<Trial> trial{};
};

// One method at one step or tolerance. ARKODE gets several attempts, with different tunings.
struct Entry {
  std::string name;
  bool is_arkode;
  Options options;
  std::vector<Attempt> attempts;
};

std::vector<std::string> chosen_tables(const std::vector<std::string>& given) {
  if (given == std::vector<std::string>{"none"}) return {};
  std::vector<std::string> known = arkode_tables();
  if (given.empty()) return {"esdirk325l2sa", "esdirk437l2sa", "esdirk547l2sa2"};
  if (given == std::vector<std::string>{"all"}) return known;
  std::vector<std::string> names;
  for (const std::string& word : given) {
    names.push_back(lower_case(word));
    if (std::find(known.begin(), known.end(), names.back()) == known.end()) {
      throw InputError("unknown ARKODE table '" + word + "'" + suggestion(word, known));
    }
  }
  return names;
}

class Comparison {
 public:
  explicit Comparison(const CompareArguments& arguments)
      : arguments_(arguments),
        script_(arguments.model.load()),
        settings_(checked_settings()),
        built_(arguments.model.build(script_, settings_)) {
    print_input_warnings(built_.model);
  }

  void plan() {
    const auto methods =
        arguments_.methods.methods({"suci3", "suci4", "suci5", "suci6"}, settings_.options.method);
    const std::vector<std::string> tables = chosen_tables(arguments_.tables);
    const std::vector<Options> ladder = step_ladder();
    for (const Method& method : methods) {
      for (Options options : ladder) {
        options.method = method;
        const auto run = [this, options] {
          if (options.rtol &&
              (!has_tableau(options.method) || make_tableau(options.method).embedded.empty())) {
            return Trial{Samples(settings_.output.dofs), {}, 0, "it has no error estimate"};
          }
          return run_trial(built_.model, options, settings_.output.dofs);
        };
        entries_.push_back(
            {text(method.name, " rho ", effective_rho(method)), false, options, {{"", run}}});
      }
    }
    if (arguments_.methods.names.empty()) add_central_differences(ladder);
    for (const std::string& table : tables) {
      for (const Options& options : ladder)
        entries_.push_back({"ARKODE " + table, true, options, tunings(table, options)});
    }
    if (!tables.empty()) arguments_.report.say("ARKODE of SUNDIALS " + sundials_version() + "\n");
  }

  void run() {
    Progress progress(0, static_cast<double>(entries_.size()), true);
    const Stopwatch clock;
    std::vector<const Trial*> trials;
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      for (Attempt& attempt : entries_[k].attempts)
        trials.push_back(&attempt.trial.emplace(attempt.run()));
      progress.update(static_cast<double>(k + 1), clock.seconds());
    }
    const Reference reference(built_.model, settings_.options, built_.exact, trials);
    progress.clear();
    report(reference);
    const auto counts = [&](const Entry& entry) {
      return entry.is_arkode && converges(entry.name, reference);
    };
    if (entries_.back().is_arkode && std::none_of(entries_.begin(), entries_.end(), counts))
      throw IntegrationError(
          "none of ARKODE's runs converges to the reference, so nothing was compared with it");
  }

 private:
  Settings checked_settings() const {
    Settings settings = arguments_.model.study_settings(script_);
    arguments_.model.require_end(settings.options);
    arguments_.report.check(script_.files());
    for (const double dt : arguments_.steps) require_positive("--dt", dt);
    for (const double rtol : arguments_.tolerances) require_positive("--rtol", rtol);
    for (const double tolerance : arguments_.newton_tolerances)
      require_positive("--arkode-newton", tolerance);
    const std::string predictor = arguments_.predictor.value_or("both");
    require(predictor == "both" || predictor == "constant" || predictor == "extrapolated",
            "--arkode-predictor ", predictor, ": choose constant, extrapolated or both");
    return settings;
  }

  // The largest displacement, from a rough run. It makes the absolute tolerances free of units.
  double amplitude() {
    if (amplitude_ > 0) return amplitude_;
    Options rough = settings_.options;
    rough.method = {};
    rough.rtol = rough.atol = std::nullopt;
    rough.dt = std::max(rough.dt.value_or(0), rough.t_end / 200);
    try {
      integrate(built_.model, rough, [this](const State& state) {
        amplitude_ = std::max(amplitude_, state.u.lpNorm<Eigen::Infinity>());
      });
    } catch (const IntegrationError&) {
      // What it reached will do.
    }
    return amplitude_ = amplitude_ > 0 ? amplitude_ : 1;
  }

  std::vector<Options> step_ladder() {
    std::vector<double> steps = arguments_.steps;
    std::vector<double> tolerances = arguments_.tolerances;
    if (steps.empty() && tolerances.empty()) {
      const auto dt = settings_.options.rtol ? std::nullopt : settings_.options.dt;
      if (dt) steps = {8 * *dt, 4 * *dt, 2 * *dt, *dt};
      if (!dt) tolerances = {1e-3, 1e-5, 1e-7, 1e-9};
    }
    std::vector<Options> ladder(steps.size() + tolerances.size(), settings_.options);
    for (std::size_t k = 0; k < ladder.size(); ++k) {
      ladder[k].dt = ladder[k].rtol = ladder[k].atol = std::nullopt;
      if (k < steps.size()) {
        ladder[k].dt = steps[k];
      } else {
        ladder[k].rtol = tolerances[k - steps.size()];
        ladder[k].atol = *ladder[k].rtol * amplitude();
      }
    }
    return ladder;
  }

  // At their own steps, if they apply, and would not take far longer than the rest together.
  void add_central_differences(const std::vector<Options>& ladder) {
    Options options = ladder.back();
    const auto stable = built_.model.mechanism
                            ? std::nullopt
                            : Evaluator(built_.model, options.t_end).explicit_step();
    if (!stable) return;
    const double usual = options.dt.value_or(options.t_end / 1000);
    if (*stable < usual / 1000) {
      arguments_.report.say(
          text("central differences are left out: their stable step is ", *stable, "\n"));
      return;
    }
    options.method = {};
    options.method.name = "central-difference";
    options.rtol = options.atol = std::nullopt;
    for (const double share : {1.0, 0.25}) {
      options.dt = options.t_end / std::ceil(options.t_end / (share * std::min(*stable, usual)));
      const auto run = [this, options] {
        return run_trial(built_.model, options, settings_.output.dofs);
      };
      entries_.push_back({options.method.name, false, options, {{"", run}}});
    }
  }

  std::vector<Attempt> tunings(const std::string& table, const Options& options) {
    std::vector<double> tolerances = arguments_.newton_tolerances;
    if (tolerances.empty()) tolerances = {1e-4, 1e-7, 1e-10};
    if (options.rtol) tolerances = {*options.rtol};
    std::vector<Attempt> attempts;
    for (const double tolerance : tolerances) {
      for (const bool extrapolate : {false, true}) {
        const std::string predictor = extrapolate ? "extrapolated" : "constant";
        if (arguments_.predictor.value_or("both") != "both" && arguments_.predictor != predictor)
          continue;
        const ArkodeSettings settings{table, tolerance, tolerance * amplitude(), extrapolate};
        attempts.push_back(
            {predictor + " predictor" + (options.dt ? fmt::format(", Newton {:g}", tolerance) : ""),
             [this, options, settings] {
               return run_arkode_trial(built_.model, options, settings, settings_.output.dofs);
             }});
      }
    }
    return attempts;
  }

  // The fastest of those that are about as accurate as the best.
  static const Attempt& best_attempt(const Entry& entry, const Reference& reference) {
    double least = HUGE_VAL;
    for (const Attempt& attempt : entry.attempts)
      least = std::fmin(least, reference.errors(*attempt.trial)[0]);
    const auto cost = [&](const Attempt& attempt) {
      return reference.errors(*attempt.trial)[0] <= 1.2 * least ? attempt.trial->seconds : HUGE_VAL;
    };
    return *std::min_element(entry.attempts.begin(), entry.attempts.end(),
                             [&](auto& a, auto& b) { return cost(a) < cost(b); });
  }

  bool converges(const std::string& method, const Reference& reference) const {
    double coarsest = NAN;
    for (const Entry& entry : entries_) {
      if (entry.name != method) continue;
      const double error = reference.errors(*best_attempt(entry, reference).trial)[0];
      if (error < converged_error || (error < coarsest / 2 && error < 10 * converged_error))
        return true;
      coarsest = std::fmax(coarsest, error);
    }
    return false;
  }

  double median_seconds(const Attempt& attempt) const {
    std::vector<double> seconds{attempt.trial->seconds};
    // One timing of a very short run is mostly noise.
    const int repeat = arguments_.repeat.value_or(seconds[0] < 0.05 ? 5 : 1);
    while (static_cast<int>(seconds.size()) < repeat) seconds.push_back(attempt.run().seconds);
    std::sort(seconds.begin(), seconds.end());
    return seconds[seconds.size() / 2];
  }

  void report(const Reference& reference) const {
    Table table(
        {"method", "dt", "rtol", "error", "seconds", "steps", "solves", "factorizations", "note"});
    Panel panel{"time (s)", "global error in u", {}, true, true};
    std::map<std::string, bool> is_convergent;
    for (const Entry& entry : entries_) {
      if (is_convergent.count(entry.name) == 0)
        is_convergent[entry.name] = converges(entry.name, reference);
      const Attempt& attempt = best_attempt(entry, reference);
      const Trial& trial = *attempt.trial;
      const bool failed = !trial.failure.empty();
      const double error = reference.errors(trial)[0];
      const double seconds = failed ? NAN : median_seconds(attempt);
      const auto count = [&](std::int64_t value) {
        return Table::Cell(failed ? NAN : static_cast<double>(value), "{:.0f}");
      };
      std::string note = attempt.tuning;
      const auto add_note = [&](const char* words) {
        note += text(note.empty() ? "" : "; ", words);
      };
      if (!is_convergent[entry.name]) add_note("does not converge to the reference");
      if (!reference.resolves(error)) add_note("near the reference's own error");
      table.add({entry.name,
                 {entry.options.dt.value_or(NAN), "{:.4g}"},
                 {entry.options.rtol.value_or(NAN), "{:.3g}"},
                 {error, "{:.2e}"},
                 {seconds, "{:.3g}"},
                 count(trial.statistics.steps),
                 count(trial.statistics.linear_solves),
                 count(trial.statistics.factorizations),
                 failed ? "failed: " + trial.failure : note});
      const std::string name =
          entry.name + (entry.options.rtol && !arguments_.steps.empty() ? ", adaptive" : "");
      if (panel.curves.empty() || panel.curves.back().name != name) {
        panel.curves.push_back(
            {name, {}, entry.is_arkode ? Curve::Style::dashed_marked : Curve::Style::marked});
      }
      panel.curves.back().points.push_back({seconds, error});
    }
    arguments_.report.say("reference: " + reference.description() + "\n\n" + table.aligned());
    const std::string name = std::filesystem::path(arguments_.model.path).filename();
    arguments_.report.save(
        table,
        "Work and precision: " + name +
            (entries_.back().is_arkode ? ", SUNDIALS " + sundials_version() : ""),
        {panel});
  }

  const CompareArguments& arguments_;
  lua::Script script_;
  Settings settings_;
  lua::BuiltModel built_;
  std::vector<Entry> entries_;
  double amplitude_ = 0;
};

}  // namespace

void add_compare(const Command& program) {
  const auto arguments = std::make_shared<CompareArguments>();
  Command command =
      program.subcommand("compare", "Measure error against time, beside ARKODE's ESDIRK methods",
                         "  suci compare models/pendulum.lua --plot work.svg\n"
                         "  suci compare models/chain.lua --method suci6,generalized-alpha "
                         "--arkode all --dt 0.1,0.05");
  arguments->model.declare(command);
  arguments->methods.declare(command, "suci3 to suci6");
  command.option(
      "--arkode", "LIST", arguments->tables,
      "ARKODE's tables, all or none (default esdirk325l2sa,esdirk437l2sa,esdirk547l2sa2)");
  command.option("--arkode-newton", "LIST", arguments->newton_tolerances,
                 "ARKODE's tolerances to try at a fixed step (default 1e-4,1e-7,1e-10)");
  command.option("--arkode-predictor", "KIND", arguments->predictor,
                 "constant, extrapolated, or both (default)");
  command.group("Study");
  command.option("--dt", "LIST", arguments->steps,
                 "Fixed steps (default 8, 4, 2 and 1 times the model's)");
  command.option("--rtol", "LIST", arguments->tolerances, "Tolerances for adaptive steps");
  command.option("--repeat", "N", arguments->repeat,
                 "Report the median time of N runs (default 1, or 5 if they are very short)");
  arguments->report.declare(command, "Draw the work-precision diagram");
  command.action([arguments] {
    Comparison comparison(*arguments);
    comparison.plan();
    comparison.run();
    return success;
  });
}

}  // namespace suci::cli
