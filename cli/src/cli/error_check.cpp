#include "cli/error_check.hpp"

#include <system_error>

#include "cli/progress.hpp"
#include "suci/internal/mechanism.hpp"
#include "suci/internal/settings.hpp"

namespace suci::cli {
namespace {

// The halved run takes twice as long.
constexpr double longest_run_checked_unasked = 0.6;
constexpr double longest_advice_run = 1.5;
constexpr std::size_t numbers_a_message = 4096;

// Rough times on a desktop processor. They turn counts into a cost that is the same everywhere.
double seconds_a_solve(const lua::BuiltModel& built) {
  const Model& model = built.model;
  const auto dofs = static_cast<double>(model.dofs());
  const auto entries = static_cast<double>(model.mass.nonZeros() + model.stiffness.nonZeros());
  // A factor fills in as the rows grow longer.
  double nanoseconds = 100 + 5 * dofs + entries * (1 + std::min(entries / dofs, 50.0) / 5);
  for (const lua::LawUse& use : built.laws)
    nanoseconds += static_cast<double>(use.elements) * (use.refusal.empty() ? 5 : 300);
  nanoseconds += 300 * dofs * static_cast<double>(built.hand_written.size());
  if (model.mechanism) nanoseconds += 500 + dofs * (100 + std::min(5 * dofs, 500.0));
  return 1e-9 * nanoseconds;
}

double seconds_a_step(const lua::BuiltModel& built, const OutputOptions& output) {
  const auto calls = 4 * output.named.size() + 8 * built.model.events.size();
  return 3e-7 * static_cast<double>(calls) + 6e-8 * static_cast<double>(output.dofs.size());
}

template <typename Result>
void send_result(const Channel& channel, Result result) {
  Snapshot values;
  result.archive(Archive::saving(values));
  channel.send(values);
}

template <typename Result>
bool receive_result(const Channel& channel, Result& result) {
  Snapshot values;
  if (!channel.receive(values)) return false;
  result.archive(Archive::loading(values));
  return true;
}

// It reads to the log's empty last message, so that a run that is ahead is never stopped.
RunError follow_log(const Channel& channel, const Model& model, const Options& options,
                    const OutputOptions& output) {
  HalvedRun halved(model, options, output);
  bool goes_on = true;
  for (std::vector<double> numbers; channel.receive(numbers) && !numbers.empty();)
    goes_on = goes_on && halved.follow(numbers);
  return halved.result();
}

// Both runs side by side, so that no row is kept.
RunError measure_in_pair(const Model& model, const Options& options, const OutputOptions& output) {
  const Child halved([&](const Channel& channel) {
    send_result(channel, follow_log(channel, model, options, output));
  });
  RunError error;
  try {
    const auto drain = [&](std::vector<double>& numbers) {
      if (numbers.size() >= numbers_a_message) halved.channel().send(std::exchange(numbers, {}));
    };
    halved.channel().send(log_run(model, options, output, drain));
    halved.channel().send(std::vector<double>());
    if (!receive_result(halved.channel(), error)) error.failure = "the halved run was killed";
  } catch (const std::exception& failure) {
    error.failure = failure.what();
  }
  return error;
}

// Each from the model as it is now.
Measurement in_children(const Model& model, const OutputOptions& output) {
  return [&](const Options& options) {
    const Child run([&](const Channel& channel) {
      send_result(channel, measure_in_pair(model, options, output));
    });
    RunError error;
    if (!receive_result(run.channel(), error)) error.failure = "a trial run was killed";
    return error;
  };
}

}  // namespace

ErrorCheck::ErrorCheck(const lua::BuiltModel& built, const lua::Settings& settings, bool is_asked,
                       bool is_resumed)
    : options_(settings.options),
      is_asked_(is_asked),
      is_resumed_(is_resumed),
      seconds_a_solve_(seconds_a_solve(built)),
      seconds_a_step_(seconds_a_step(built, settings.output)) {
  Statistics least;
  least.steps =
      chooses_own_steps(options_) ? 20 : static_cast<std::int64_t>(options_.t_end / *options_.dt);
  if (!is_asked && seconds_of(least) > longest_run_checked_unasked) return;
  const auto check = [&](const Channel& parent) {
    const Measurement measure = in_children(built.model, settings.output);
    RunError error;
    if (!is_resumed) {
      const Child halved([&](const Channel& channel) {
        send_result(channel, follow_log(parent, built.model, options_, settings.output));
      });
      if (!receive_result(halved.channel(), error)) return;
    }
    std::vector<double> most_steps;
    if (!parent.receive(most_steps)) return;
    if (is_resumed) error = measure(options_);
    send_result(parent, judge_run(options_, error, most_steps[0], measure));
  };
  try {
    child_.emplace(check);
  } catch (const std::system_error&) {
    if (is_asked) throw;
  }
}

double ErrorCheck::seconds_of(const Statistics& counts) const {
  const auto solves = counts.steps + counts.linear_solves + 3 * counts.factorizations;
  return seconds_a_solve_ * static_cast<double>(solves) +
         seconds_a_step_ * static_cast<double>(counts.steps);
}

void ErrorCheck::watch(const Integrator& integrator, Recorder& recorder) {
  integrator_ = &integrator;
  if (child_ && !is_resumed_) log_.emplace(integrator, recorder);
}

void ErrorCheck::after_step(const StepResult& step) {
  if (!log_) return;
  log_->after_step(step);
  if (log_->numbers.size() >= numbers_a_message) flush();
}

void ErrorCheck::flush() {
  const Stopwatch waiting;
  const bool is_wanted =
      is_asked_ || seconds_of(integrator_->statistics()) <= longest_run_checked_unasked;
  if (is_wanted && child_->channel().send(log_->numbers)) {
    log_->numbers.clear();
  } else {
    log_->detach();
    log_.reset();
    child_.reset();
  }
  seconds_waited_ += waiting.seconds();
}

std::optional<Verdict> ErrorCheck::finish() {
  if (log_) {
    log_->finish();
    flush();
  }
  const Statistics& counts = integrator_->statistics();
  const double seconds = seconds_of(counts);
  if (!child_ || (!is_asked_ && seconds > longest_run_checked_unasked)) return {};
  const Channel& channel = child_->channel();
  if (log_) channel.send(std::vector<double>());
  const double longest = std::max(longest_advice_run, is_asked_ ? 4 * seconds : 0);
  channel.send(std::vector<double>{static_cast<double>(counts.steps) * longest / seconds});
  Verdict verdict{options_, {}, ""};
  if (!receive_result(channel, verdict)) return {};
  return verdict;
}

Verdict search_accuracy(const Model& model, const lua::Settings& settings, double goal) {
  return reach_accuracy(settings.options, goal, in_children(model, settings.output));
}

}  // namespace suci::cli
