#pragma once

#include "io/text_file.hpp"

namespace suci {

/// Ends each number that stands for a date or a clock time.
constexpr std::string_view stamp_ending = "e-09";

/// The file, with the dates and clock times of its rows as seconds since the first. Unset if its
/// rows have none, or all the same. Throws InputError if the order of day and month matters, and
/// does not show.
std::optional<std::string> with_stamps_as_seconds(const TextFile& file);

}  // namespace suci
