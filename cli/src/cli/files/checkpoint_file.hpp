#pragma once

#include "suci/internal/files.hpp"
#include "suci/internal/script.hpp"

namespace suci::cli {

using Identity = std::map<std::string, std::string>;

/// By content, so that a model can be moved, or saved with other line ends.
std::uint64_t checksum_of_files(const std::vector<std::string>& files);

/// What decides a run's bytes: its files, parameters, method, steps and columns.
Identity identify(const std::vector<std::string>& files, std::vector<std::string> assignments,
                  const Settings& settings);

/// Reads a checkpoint, and refuses one of another run by naming what differs.
Checkpoint read_matching_checkpoint(const std::string& path, const Identity& identity);

/// Throws InputError if a new run would replace something of value at this path.
void refuse_to_overwrite(const std::string& path);

/// Takes the step or tolerance of the run in a checkpoint.
void adopt_steps(const std::string& path, Options& options);

/// Whether its run began before beams chose their own meshes.
bool has_old_meshes(const std::string& path);

}  // namespace suci::cli
