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
    if (!receive_result(halved.channel(), error))
      error.failure = message("the halved run was killed");
  } catch (const Error& failure) {
    error.failure = failure.diagnostic().finding;
  } catch (const std::exception& failure) {
    error.failure = message(failure.what());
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
    if (!receive_result(run.channel(), error)) error.failure = message("a trial run was killed");
    return error;
  };
}

}  // namespace

std::optional<Verdict> ErrorCheck::before(const Model& model, const Settings& settings) {
  options_ = settings.options;
  accuracy_ = settings.accuracy;
  if (accuracy_ && !is_resumed_)
    return reach_accuracy(options_, *accuracy_, in_children(model, settings.output));
  is_asked_ = accuracy_ || settings.verify.value_or(false);
  is_wanted_ = is_asked_ || (!settings.verify && cost_.may_be_cheap(options_));
  if (!is_wanted_) return {};
  const auto check = [&](const Channel& parent) {
    const Measurement measure = in_children(model, settings.output);
    RunError error;
    if (!is_resumed_) {
      const Child halved([&](const Channel& channel) {
        send_result(channel, follow_log(parent, model, options_, settings.output));
      });
      if (!receive_result(halved.channel(), error)) return;
    }
    std::vector<double> most_steps;
    if (!parent.receive(most_steps)) return;
    if (is_resumed_) error = measure(options_);
    send_result(parent, judge_run(options_, error, most_steps[0], measure));
  };
  try {
    child_.emplace(check);
  } catch (const std::system_error&) {
    if (is_asked_) throw;
    is_wanted_ = false;
  }
  return {};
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
  Verdict verdict{options_, {}};
  if (child_) {
    const Channel& channel = child_->channel();
    if (log_) channel.send(std::vector<double>());
    channel.send(std::vector<double>{cost_.steps_for_advice(counts, is_asked_)});
    if (receive_result(channel, verdict)) {
      if (accuracy_) hold_to_accuracy(verdict);
      return verdict;
    }
  }
  verdict.error.failure = message("the process that checks the run has died");
  verdict.warning = {Code::error_not_measured,
                     message("the error was not measured: ", verdict.error.failure)};
  verdict.missed_goal = accuracy_.has_value();
  return verdict;
}

// The steps of a resumed run were chosen when it began, perhaps for an earlier final time.
void ErrorCheck::hold_to_accuracy(Verdict& verdict) const {
  verdict.missed_goal = !(verdict.error.estimate().value_or(HUGE_VAL) <= *accuracy_);
  if (!verdict.missed_goal || !verdict.warning.finding.empty()) return;
  verdict.warning = {Code::accuracy_missed,
                     message("the accuracy was not reached: with the steps that were chosen for "
                             "the first final time, the estimated error is ",
                             *verdict.error.estimate()),
                     message("start the run again to have them chosen anew")};
}

}  // namespace suci::cli
