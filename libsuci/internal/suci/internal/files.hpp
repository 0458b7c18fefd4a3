#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "suci/internal/text.hpp"
#include "suci/io.hpp"
#include "suci/state.hpp"

// Files as bytes and text, and the checkpoint format.
namespace suci {

std::string read_bytes(const std::string& path);

/// By iconv, with its names for the encodings. Unset if the bytes are not of theirs.
std::optional<std::string> converted_text(std::string bytes, const char* from, const char* to);

/// UTF-8 with plain line feeds, from UTF-8 or from UTF-16 with its byte-order mark. Bytes of a
/// legacy code page pass unchanged.
std::string decode_text(std::string bytes, const std::string& name);

/// A table of words and numbers, whose numbers have decimal points.
struct TextTable {
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> rows{};
};

TextTable read_text_table(const std::string& path);

/// Those of a record's columns of numbers, in lower case and without their units.
std::vector<std::string> column_titles(const std::string& path);

std::string lower_case(std::string_view word);

/// The .dof file beside a CalculiX matrix, if the path is one and it exists.
std::optional<std::string> calculix_dof_path(const std::string& matrix_path);

const char* name_of(Quantity quantity);
/// "displacement", "velocity" or "acceleration".
Quantity parse_quantity(const std::string& name);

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
