#include "cli/error_check.hpp"

#include <system_error>

#include "cli/progress.hpp"

namespace suci::cli {
namespace {

constexpr std::size_t numbers_a_message = 4096;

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
    const auto drain = [&](std::vector<double>& numbers, const Statistics& counts) {
      error.steps = counts.steps;
      if (numbers.size() >= numbers_a_message) halved.channel().send(std::exchange(numbers, {}));
      return true;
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
      cost_(built.cost(settings.output)),
      is_wanted_(is_asked || cost_.may_be_cheap(options_)) {
  if (!is_wanted_) return;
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
    is_wanted_ = false;
  }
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
  is_wanted_ = is_asked_ || cost_.is_cheap(integrator_->statistics());
  if (is_wanted_ && child_->channel().send(log_->numbers)) {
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
  if (!is_wanted_ || !(is_asked_ || cost_.is_cheap(counts))) return {};
  Verdict verdict{options_, {}, ""};
  if (child_) {
    const Channel& channel = child_->channel();
    if (log_) channel.send(std::vector<double>());
    channel.send(std::vector<double>{cost_.steps_for_advice(counts, is_asked_)});
    if (receive_result(channel, verdict)) return verdict;
  }
  verdict.error.failure = "the process that checks the run has died";
  verdict.warning = "the error was not measured: " + verdict.error.failure;
  return verdict;
}

Verdict search_accuracy(const Model& model, const lua::Settings& settings, double goal) {
  return reach_accuracy(settings.options, goal, in_children(model, settings.output));
}

}  // namespace suci::cli
