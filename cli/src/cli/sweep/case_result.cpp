#include "cli/sweep/case_result.hpp"

#include <fmt/format.h>

#include "cli/error_check.hpp"
#include "cli/files/checkpoint_file.hpp"
#include "cli/files/output_file.hpp"

namespace suci::cli {
namespace {

void integrate_case(const RunArguments& arguments, double peaks_from, CaseResult& result) {
  const lua::Script script = arguments.model.load_on_this_rank();
  lua::Settings settings = arguments.settings(script);
  lua::BuiltModel built = arguments.model.build(script, settings);
  result.files = fmt::format("{}", fmt::join(script.files(), "\n"));
  result.files_checksum = checksum_of_lines(result.files);
  settings.output.finds_peaks = true;
  std::optional<Verdict> verdict;
  std::optional<ErrorCheck> check;
  if (settings.accuracy) {
    verdict = search_accuracy(built.model, settings, *settings.accuracy);
    settings.options = verdict->options;
  } else if (arguments.is_checked()) {
    check.emplace(built, settings, arguments.verify);
  }
  Integrator integrator(std::move(built.model), settings.options);
  std::optional<OutputFile> history;
  Recorder recorder(integrator, settings.output, [&](const Recorder::Row& row) {
    if (history) history->write_row(row);
    result.finals = row;
  });
  result.columns = fmt::format("{}", fmt::join(recorder.columns(), ","));
  if (arguments.output) history.emplace(*arguments.output).write(result.columns + "\n");
  if (check) check->watch(integrator, recorder);
  result.status = "ok";
  for (recorder.start(); !integrator.done();) {
    if (integrator.state().t < peaks_from) recorder.forget_peaks();
    const StepResult step = integrator.step();
    if (!step) {
      result.status = "failed";
      result.message = step.failure;
      break;
    }
    recorder.after_step(step);
    if (check) check->after_step(step);
    for (const std::size_t index : step.events) {
      if (!integrator.model().events[index].stop) continue;
      result.status = "stopped";
      result.message = integrator.model().events[index].name;
    }
  }
  recorder.finish();
  if (history) history->keep();
  if (!integrator.done()) verdict.reset();
  if (integrator.done() && check) verdict = check->finish();
  if (verdict) result.estimated_error = verdict->error.estimate().value_or(NAN);
  if (integrator.state().t >= peaks_from) result.peaks = recorder.peaks().values();
  result.steps = static_cast<double>(integrator.statistics().steps);
  result.history = arguments.output.value_or("");
  result.warnings = fmt::format("{}", fmt::join(warnings_of(integrator, verdict), " | "));
  if (verdict && verdict->missed_goal) throw IntegrationError("the accuracy was not reached");
  if (arguments.strict && result.is_done() && !result.warnings.empty())
    throw IntegrationError("the result is doubtful (--strict)");
}

}  // namespace

void CaseResult::archive(const Archive& archive) {
  for (const auto& [name, value] : {std::pair{"key", &key},
                                    {"status", &status},
                                    {"message", &message},
                                    {"warnings", &warnings},
                                    {"columns", &columns},
                                    {"history", &history},
                                    {"files", &files},
                                    {"files_checksum", &files_checksum}})
    archive.words(name, *value);
  archive.list("peaks", peaks);
  archive.list("finals", finals);
  archive.number("steps", steps);
  archive.number("estimated_error", estimated_error);
  archive.number("time_limit", time_limit);
}

CaseResult run_case(const RunArguments& arguments, double peaks_from) {
  CaseResult result;
  try {
    integrate_case(arguments, peaks_from, result);
  } catch (const IntegrationError& error) {
    result.status = "failed";
    result.message = error.what();
  } catch (const std::exception& error) {
    result.status = "refused";
    result.message = error.what();
  }
  return result;
}

std::string checksum_of_lines(const std::string& files) {
  std::vector<std::string> paths;
  for (const auto path : split(files, '\n')) paths.emplace_back(path);
  return fmt::format("{:016x}", checksum_of_files(paths));
}

}  // namespace suci::cli
