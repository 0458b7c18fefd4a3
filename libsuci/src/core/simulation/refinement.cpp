#include <numeric>

#include "suci/accuracy.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/verification.hpp"

namespace suci {
namespace {

// An estimate is good to a factor of two, so advice aims below the alarm.
constexpr double advised_run_error = alarming_run_error / 3;
// Above this, an error is too large to follow the method's order.
constexpr double saturated_error = 0.1;
constexpr double tightest_rtol = 1e-13;
constexpr double most_steps_unasked = 1e7;
constexpr int most_refinements = 16;
// Refinements in a row that did not halve the error, before the search gives up.
constexpr int most_stalls = 3;
// Runs that agree over this many steps resolve the motion.
constexpr std::int64_t steps_that_resolve = 100;

// To 1, 2 or 5 times a power of ten.
double round_number(double value) {
  const double unit = std::pow(10, std::floor(std::log10(value * (1 + 1e-9))));
  const double digit = value / unit + 1e-6;
  return parse_number(text(unit * (digit >= 5 ? 5 : (digit >= 2 ? 2 : 1)))).value_or(value);
}

double worst_of(const RunError& error, double if_failed) {
  return error.failure.empty() ? error.worst()->error : if_failed;
}

// Marks the columns of a kind that miss the goal, and whose error has not halved since a coarser
// run.
void mark_diverging(ColumnKind kind, const RunError& coarser, double goal, RunError& error) {
  if (!coarser.failure.empty() || !error.failure.empty()) return;
  for (std::size_t k = 0; k < error.names.size(); ++k) {
    const double own = error.of_columns[k];
    if (kind_of_column(error.names[k]) == kind && own > goal && own > coarser.of_columns[k] / 2)
      error.diverges[k] = 1;
  }
}

OutputOptions without_side_effects(OutputOptions output) {
  const auto has_effects = [](const NamedOutput& named) { return named.has_side_effects; };
  output.named.erase(std::remove_if(output.named.begin(), output.named.end(), has_effects),
                     output.named.end());
  return output;
}

int order_of(const Method& method) { return has_tableau(method) ? make_tableau(method).order : 2; }

struct Finer {
  Options options;
  double steps;
};

// The refinement that should meet the goal, by the method's order. `boldest` bounds the gain in
// steps.
std::optional<Finer> finer(const Refinement& run, double goal, double boldest) {
  Options options = run.options;
  const double order = order_of(options.method);
  const double error = worst_of(run.error, 1);
  const double gain = std::clamp(std::pow(2 * error / goal, 1 / order), 2.0,
                                 error > saturated_error ? std::min(boldest, 4.0) : boldest);
  const auto steps = static_cast<double>(run.error.steps);
  if (is_adaptive(options)) {
    const double rtol = options.rtol.value_or(1e-6);
    if (rtol > 0 && rtol <= tightest_rtol) return {};
    const double factor = round_number(std::min(goal / (3 * error), 0.1));
    const double bounded = std::max(factor, round_number(std::pow(boldest, -order)));
    if (rtol > 0) options.rtol = std::max(round_number(rtol * bounded), tightest_rtol);
    if (options.atol) *options.atol *= bounded;
    return Finer{options, steps * std::pow(bounded, -1 / order)};
  }
  // A record's samples, or the limit of stability, may have kept the steps well below dt.
  const double taken = steps > 0 ? run.error.t_end / steps : options.t_end;
  const double dt = options.dt ? std::min(*options.dt, 2 * taken) : taken;
  options.dt = round_number(dt / gain);
  options.dt_max.reset();
  return Finer{options, options.t_end / *options.dt};
}

std::string rounded(double value) {
  const double unit = value > 0 ? std::pow(10, std::floor(std::log10(value)) - 1) : 1;
  return text(unit * std::round(value / unit));
}

double rounded_down(double time) {
  const double unit = time > 0 ? std::pow(10, std::floor(std::log10(time)) - 2) : 1;
  return unit * std::floor(time / unit + 1e-6);
}

Message finding(const RunError& error) {
  if (!error.failure.empty()) return message("the result cannot be trusted: ", error.failure);
  const bool motion_holds = *error.estimate() <= alarming_run_error;
  const auto [worst, column] = *error.worst(motion_holds);
  return message("the estimated error of ", phrase::column(column), " is ", rounded(100 * worst),
                 " % of its range",
                 motion_holds ? Message()
                              : message(", and the result holds to 1 % only up to ",
                                        phrase::time(rounded_down(error.holds_until))));
}

constexpr const char* sensitivity =
    "shorter steps do not help, so the motion is too sensitive to be followed this long, as in "
    "chaos";

}  // namespace

Message step_options(const Options& options) {
  if (!is_adaptive(options))
    return options.dt ? message(phrase::option("dt", options.dt)) : message("the stable step");
  return message(
      phrase::option("rtol", options.rtol.value_or(1e-6)),
      options.atol ? message(Phrase{Phrase::Kind::separator}, phrase::option("atol", options.atol))
                   : Message());
}

void prepare_refinement(Options& options, double goal) {
  require(goal >= 1e-12 && goal < 1, "accuracy = ", goal,
          ": it must be at least 1e-12 and below 1");
  if (options.dt || is_adaptive(options)) return;
  if (has_tableau(options.method) && make_tableau(options.method).embedded_order > 0) {
    options.rtol = round_number(std::clamp(goal / 10, tightest_rtol, 1e-4));
  } else {
    options.dt = round_number(options.t_end / 200);
  }
}

Refinement refine(Refinement start, double goal, double most_steps, const Measurement& measure) {
  Refinement best = start;
  Refinement last = std::move(start);
  for (int level = 0, stalls = 0; level < most_refinements && !best.error.is_within(goal);
       ++level) {
    const auto next = finer(last, goal, 8);
    if (!next || next->steps > most_steps) break;
    // The number of steps is only foreseen, so the run may go over it by as much again.
    Options trial = next->options;
    trial.max_steps = std::min(trial.max_steps, static_cast<std::int64_t>(2 * most_steps) + 1);
    Refinement now{next->options, measure(trial)};
    if (now.error.steps >= trial.max_steps && !now.error.failure.empty()) break;
    most_steps -= static_cast<double>(now.error.steps);
    mark_diverging(ColumnKind::acceleration, last.error, goal, now.error);
    const bool is_measured = now.error.failure.empty();
    const double error = worst_of(now.error, HUGE_VAL);
    const bool is_resolved =
        last.error.steps_held > steps_that_resolve || !is_measured || error < alarming_run_error;
    const bool has_stalled = is_resolved && !(error < worst_of(last.error, HUGE_VAL) / 2) &&
                             !(now.error.holds_until > 2 * last.error.holds_until);
    stalls = has_stalled ? stalls + 1 : 0;
    // A reaction is what a design rests on, so it is given up only with the search.
    if (stalls == most_stalls) mark_diverging(ColumnKind::reaction, last.error, goal, now.error);
    // Among runs that all go wrong, the best is the one that holds longest.
    const double least = worst_of(best.error, HUGE_VAL);
    if (now.error.is_within(goal) ||
        (is_measured && (error < saturated_error || least < saturated_error
                             ? error < least
                             : now.error.holds_until >= best.error.holds_until)))
      best = now;
    best.is_sensitive = stalls > 0 && is_measured && error > saturated_error;
    if (stalls == most_stalls) break;
    last = std::move(now);
  }
  return best;
}

Verdict judge_run(const Options& options, RunError error, double most_steps,
                  const Measurement& measure) {
  Verdict verdict{options, std::move(error)};
  if (verdict.error.is_within(alarming_run_error)) return verdict;
  const Refinement best = refine({options, verdict.error}, advised_run_error, most_steps, measure);
  if (best.error.is_within(advised_run_error) && verdict.error.failure.empty()) {
    verdict.error.diverges = best.error.diverges;
    if (verdict.error.is_within(alarming_run_error)) return verdict;
  }
  verdict.warning.finding = finding(verdict.error);
  Message& advice = verdict.warning.advice;
  if (best.error.is_within(advised_run_error)) {
    advice = message("try ", step_options(best.options), ", which gives ",
                     rounded(100 * best.error.worst()->error), " %");
  } else if (best.is_sensitive) {
    advice = message(sensitivity);
  } else if (const auto guess = finer(best, advised_run_error / 3, 100)) {
    advice = message("try ", step_options(guess->options), " (untested), or ",
                     phrase::option("accuracy", 1e-3));
  } else {
    advice = message("no tighter tolerance is possible");
  }
  return verdict;
}

Verdict reach_accuracy(const Options& options, double goal, const Measurement& measure) {
  const double most_steps = std::min(most_steps_unasked, static_cast<double>(options.max_steps));
  const Refinement best = refine({options, measure(options)}, goal, most_steps, measure);
  Verdict verdict{best.options, best.error};
  verdict.missed_goal = !best.error.is_within(goal);
  if (!verdict.missed_goal) return verdict;
  Message why = best.error.failure;
  if (why.empty()) {
    const auto [worst, column] = *best.error.worst(*best.error.estimate() <= goal);
    why = message("the best run has an estimated error of ", rounded(worst), " in ",
                  phrase::column(column));
    if (*best.error.estimate() > alarming_run_error)
      why = message(why, ", and holds to 1 % up to ",
                    phrase::time(rounded_down(best.error.holds_until)));
    if (best.is_sensitive) why = message(why, "; ", sensitivity);
  }
  verdict.warning = {Code::accuracy_missed,
                     message("the accuracy of ", goal, " was not reached: ", why)};
  return verdict;
}

Verdict verify_run(const Model& model, const Options& options, const OutputOptions& output,
                   std::optional<double> goal) {
  const OutputOptions pure = without_side_effects(output);
  const Measurement measure = [&](const Options& trial) { return measure_run(model, trial, pure); };
  if (goal) return reach_accuracy(options, *goal, measure);
  RunError error = measure(options);
  const double most_steps = std::max(1e6, 16 * static_cast<double>(error.steps));
  return judge_run(options, std::move(error), most_steps, measure);
}

std::optional<Verdict> verify_if_cheap(const Model& model, const Options& options,
                                       const OutputOptions& output, const RunCost& cost) {
  if (!cost.may_be_cheap(options)) return {};
  const OutputOptions pure = without_side_effects(output);
  Statistics counts;
  std::vector<double> numbers;
  try {
    numbers = log_run(model, options, pure, [&](std::vector<double>&, const Statistics& now) {
      return cost.is_cheap(counts = now);
    });
  } catch (const IntegrationError&) {
    return {};
  }
  if (!cost.is_cheap(counts)) return {};
  HalvedRun halved(model, options, pure);
  halved.follow(numbers);
  return judge_run(options, halved.result(), cost.steps_for_advice(counts, false),
                   [&](const Options& trial) { return measure_run(model, trial, pure); });
}

void Verdict::archive(const Archive& archive) {
  archive.optional("dt", options.dt);
  archive.optional("rtol", options.rtol);
  archive.optional("atol", options.atol);
  archive.optional("dt_max", options.dt_max);
  error.archive(archive.section("error"));
  archive.choice("code", warning.code);
  archive.message("finding", warning.finding);
  archive.message("advice", warning.advice);
  archive.number("missed_goal", missed_goal);
}

Accuracy verify(const Model& model, const Options& options, std::vector<Index> dofs,
                std::optional<double> goal) {
  const OwnFloatingPoint mode;
  for (const Index dof : dofs)
    require(dof >= 0 && dof < model.dofs(), "verify: the model has no DOF ", dof);
  OutputOptions output;
  output.dofs = std::move(dofs);
  if (output.dofs.empty()) {
    output.dofs.resize(model.dofs());
    std::iota(output.dofs.begin(), output.dofs.end(), 0);
  }
  Options start = options;
  if (goal) prepare_refinement(start, *goal);
  const Verdict verdict = verify_run(model, start, output, goal);
  return {verdict.options, verdict.error.estimate(), verdict.warning.text(),
          verdict.warning.finding.empty() ? std::nullopt : std::optional(verdict.warning)};
}

}  // namespace suci
