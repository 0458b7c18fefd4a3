#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

namespace suci::cli {

/// The values of a model's parameters, as the text that --set would take.
struct Cases {
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> rows;
  /// The values that a pattern found, from here. A model would look for them in its own folder.
  std::set<std::string> files{};

  /// NAME=VALUE for each, but for an empty value, which leaves the model's default.
  std::vector<std::string> assignments(std::size_t row, bool with_whole_paths) const;
  /// What a case is known by, wherever it stands in the list.
  std::string key(std::size_t row) const;
  /// For its own stream of random numbers.
  double seed(std::size_t row, double common) const;
};

/// Every combination of the rows of a CSV file and the values of each NAME=VALUES. The last one
/// changes fastest.
Cases make_cases(const std::optional<std::string>& csv_path, const std::vector<std::string>& varied,
                 const std::vector<std::string>& outputs);

}  // namespace suci::cli
