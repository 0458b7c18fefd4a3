#include "cli/sweep/case_result.hpp"

#include <fmt/format.h>

#include "cli/error_check.hpp"
#include "cli/files/checkpoint_file.hpp"
#include "cli/files/output_file.hpp"

namespace suci::cli {
namespace {

void integrate_case(const RunArguments& arguments, double peaks_from, CaseResult& result) {
  const lua::Script script = arguments.model.load_on_this_rank();
  Settings settings = arguments.settings(script);
  lua::BuiltModel built = arguments.model.build(script, settings);
  result.files = fmt::format("{}", fmt::join(script.files(), "\n"));
  result.files_checksum = checksum_of_lines(result.files);
  settings.output.finds_peaks = true;
  const auto check = std::make_shared<ErrorCheck>(built.cost(settings.output), false);
  Simulation simulation(std::move(built.model), settings, check);
  const Integrator& integrator = simulation.integrator();
  Recorder& recorder = simulation.recorder();
  std::optional<OutputFile> history;
  simulation.on_row = [&](const Recorder::Row& row) {
    if (history) history->write_row(row);
    result.finals = row;
  };
  result.columns = fmt::format("{}", fmt::join(recorder.columns(), ","));
  if (arguments.output) history.emplace(*arguments.output).write(result.columns + "\n");
  recorder.forget_peaks();
  for (simulation.start(); !simulation.is_over(); simulation.step()) {
    if (integrator.state().t < peaks_from) recorder.forget_peaks();
  }
  recorder.finish();
  if (history) history->keep();
  simulation.conclude();
  result.estimated_error = simulation.estimated_error().value_or(NAN);
  if (integrator.state().t >= peaks_from) {
    result.peaks = recorder.peaks().values();
    result.lows = recorder.peaks().lows();
    result.highs = recorder.peaks().highs();
  }
  result.steps = static_cast<double>(integrator.statistics().steps);
  result.history = arguments.output.value_or("");
  for (const Diagnostic& warning : simulation.warnings())
    result.warnings += (result.warnings.empty() ? "" : " | ") + warning.text(flag_terms());
  if (simulation.failure()) throw IntegrationError(*simulation.failure());
  const Event* stop = simulation.stopping_event();
  result.status = stop != nullptr ? "stopped" : "ok";
  if (stop != nullptr) result.message = stop->name;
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
  if (archive.has("seed")) {
    archive.number("seed", seed);
    archive.list("lows", lows);
    archive.list("highs", highs);
  }
  archive.number("steps", steps);
  archive.number("estimated_error", estimated_error);
  archive.number("time_limit", time_limit);
}

CaseResult run_case(const RunArguments& arguments, double peaks_from) {
  CaseResult result;
  result.seed = arguments.model.seed.value_or(0);
  try {
    integrate_case(arguments, peaks_from, result);
  } catch (const Error& error) {
    result.status = dynamic_cast<const InputError*>(&error) != nullptr ? "refused" : "failed";
    result.message = error.diagnostic().text(flag_terms());
  } catch (const std::system_error& error) {
    result.status = "unwritten";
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
