#pragma once

#include <optional>
#include <string>

namespace suci::cli {

/// A label for a script, which can run nothing.
std::string quoted_label(const std::string& label);

/// What the script draws. Nothing if gnuplot is not installed.
std::optional<std::string> run_gnuplot(const std::string& script);

}  // namespace suci::cli
