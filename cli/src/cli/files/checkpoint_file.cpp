#include "cli/files/checkpoint_file.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "suci/internal/files.hpp"
#include "suci/internal/methods.hpp"

namespace suci::cli {
namespace {

std::string shown(std::optional<double> value) {
  return value ? fmt::format("{}", *value) : "unset";
}

}  // namespace

std::uint64_t checksum_of_files(const std::vector<std::string>& files) {
  std::uint64_t sum = checksum("");
  for (const std::string& path : files) {
    if (!std::filesystem::is_regular_file(path)) continue;
    std::string bytes = read_bytes(path);
    try {
      bytes = decode_text(bytes, path);
    } catch (const InputError&) {
      // A binary file counts as it is.
    }
    sum = checksum(bytes, sum);
  }
  return sum;
}

Identity identify(const std::vector<std::string>& files, std::vector<std::string> assignments,
                  const Settings& settings) {
  const Options& options = settings.options;
  const OutputOptions& output = settings.output;
  std::sort(assignments.begin(), assignments.end());
  return {
      {"model", fmt::format("checksum {:016x}", checksum_of_files(files))},
      {"--set", fmt::format("{}", fmt::join(assignments, " "))},
      {"method", describe(options.method)},
      {"t_end", shown(options.t_end)},
      {"dt", shown(options.dt)},
      {"rtol", shown(options.rtol)},
      {"atol", shown(options.atol)},
      {"dt_min", shown(options.dt_min)},
      {"dt_max", shown(options.dt_max)},
      {"newton", options.newton == NewtonKind::paper ? "paper" : shown(options.newton_tolerance)},
      {"solver", fmt::format("kind {}", static_cast<int>(options.solver))},
      {"static start", options.static_start ? "on" : "off"},
      {"output_dt", shown(output.interval)},
      {"energy", output.energy ? "on" : "off"},
      {"accelerations",
       output.differenced ? "differenced" : (output.absolute ? "absolute" : "direct")},
      {"choice of DOFs",
       fmt::format("checksum {:016x}", checksum(fmt::format("{}", fmt::join(output.dofs, ","))))},
  };
}

Checkpoint read_matching_checkpoint(const std::string& path, const Identity& identity) {
  Checkpoint checkpoint = decode_checkpoint(read_bytes(path), path);
  require(checkpoint.identity["model"] == identity.at("model"), path,
          ": the checkpoint is of another model, or the model or a file that it reads has changed");
  for (const auto& [name, value] : identity) {
    const std::string& saved = checkpoint.identity[name];
    const bool extended = name == "t_end" && parse_number(value) > parse_number(saved);
    require(saved == value || extended, path, ": the checkpoint is of another run: its ", name,
            " is '", saved, "', but this run's is '", value, "'");
  }
  return checkpoint;
}

void adopt_steps(const std::string& path, Options& options) {
  Identity saved = decode_checkpoint(read_bytes(path), path).identity;
  options.dt = parse_number(saved["dt"]);
  options.rtol = parse_number(saved["rtol"]);
  options.atol = parse_number(saved["atol"]);
  options.dt_max = parse_number(saved["dt_max"]);
}

bool has_old_meshes(const std::string& path) {
  return std::filesystem::exists(path) &&
         decode_checkpoint(read_bytes(path), path).identity["meshes"].empty();
}

void refuse_to_overwrite(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored) || std::filesystem::is_empty(path, ignored))
    return;
  Checkpoint earlier = decode_checkpoint(read_bytes(path), path);
  require(
      earlier.values["run.finished"] == std::vector<double>{1}, path,
      ": this is the checkpoint of an unfinished run; add --resume, or remove it to start again");
}

}  // namespace suci::cli
