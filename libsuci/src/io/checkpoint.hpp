#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "suci/integrator.hpp"

namespace suci {

/// 64-bit FNV-1a, which can go on from an earlier value.
std::uint64_t checksum(std::string_view bytes, std::uint64_t state = 14695981039346656037ULL);

struct Checkpoint {
  /// What must be the same in the run that resumes, by name.
  std::map<std::string, std::string> identity;
  Snapshot values;
};

std::string encode_checkpoint(const Checkpoint& checkpoint);
/// Throws InputError, naming the file, if it is no checkpoint, damaged, or of a later format.
Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name);

/// Replaces a file so that a crash at any moment leaves either the old content or the new.
void write_atomically(const std::string& path, std::string_view bytes);

}  // namespace suci
