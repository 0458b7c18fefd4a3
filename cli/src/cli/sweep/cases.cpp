#include "cli/sweep/cases.hpp"

#include <fmt/format.h>
#include <glob.h>

#include <filesystem>

#include "suci/internal/files.hpp"

namespace suci::cli {
namespace {

using Words = std::vector<std::string>;

constexpr std::size_t most_cases = 1'000'000;

// False unless the word is numbers with colons between them.
bool add_range(const std::string& word, Words& values) {
  std::vector<double> numbers;
  for (const auto part : split(word, ':')) {
    const auto number = parse_number(part);
    if (!number) return false;
    numbers.push_back(*number);
  }
  if (numbers.size() < 2) return false;
  require(numbers.size() <= 3, "--vary: ", word, " is no range: write FIRST:STEP:LAST");
  const double step = numbers.size() == 3 ? numbers[1] : 1;
  const double steps = std::floor((numbers.back() - numbers[0]) / step + 1e-9);
  require(steps >= 0 && steps < most_cases, "--vary: the range ", word,
          " is empty or has over a million values: write FIRST:STEP:LAST");
  require(steps > 0 || numbers.back() == numbers[0], "--vary: the step of ", word,
          " is longer than the range: write FIRST:STEP:LAST");
  for (int k = 0; k <= steps; ++k) {
    const double value = numbers[0] + k * step;
    // Without the rounding of the sum.
    values.push_back(fmt::format("{:.14g}", std::abs(value) < 1e-9 * std::abs(step) ? 0 : value));
  }
  return true;
}

// What the sweep writes is none of its cases.
void add_files(const std::string& pattern, const Words& outputs, Words& values) {
  glob_t found{};
  if (glob(pattern.c_str(), GLOB_TILDE, nullptr, &found) == 0)
    values.insert(values.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  const auto is_output = [&](const std::filesystem::path& path) {
    std::error_code ignored;
    return std::any_of(outputs.begin(), outputs.end(), [&](const std::string& output) {
      const bool is_history = path.filename().string().rfind("case_", 0) == 0 &&
                              equivalent(absolute(path).parent_path(), output, ignored);
      return is_history || equivalent(path, output, ignored);
    });
  };
  values.erase(std::remove_if(values.begin(), values.end(), is_output), values.end());
  require(!values.empty(), "--vary: no file matches ", pattern);
}

Words values_of(std::string_view list, const Words& outputs, std::set<std::string>& files) {
  Words values;
  for (const auto part : split(list, ',')) {
    const std::string word(part);
    require(!word.empty(), "--vary: '", list, "' has an empty value");
    if (word.find_first_of("*?") != std::string::npos) {
      Words found;
      add_files(word, outputs, found);
      values.insert(values.end(), found.begin(), found.end());
      files.insert(found.begin(), found.end());
    } else if (!add_range(word, values)) {
      values.push_back(word);
    }
  }
  return values;
}

Cases read_cases(const std::string& path) {
  TextTable table = read_text_table(path);
  require(!table.rows.empty(), path,
          ": it needs a row of parameter names, and a row for each case");
  return {std::move(table.names), std::move(table.rows)};
}

}  // namespace

std::vector<std::string> Cases::assignments(std::size_t row, bool with_whole_paths) const {
  Words result;
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::string value = rows[row][k];
    if (with_whole_paths && files.count(value) > 0) value = std::filesystem::absolute(value);
    if (!value.empty()) result.push_back(names[k] + "=" + value);
  }
  return result;
}

std::string Cases::key(std::size_t row) const {
  Words sorted = assignments(row, false);
  std::sort(sorted.begin(), sorted.end());
  return fmt::format("{}", fmt::join(sorted, "\n"));
}

double Cases::seed(std::size_t row, double common) const {
  return static_cast<double>(checksum(key(row), checksum(fmt::format("{}", common))) >> 16U);
}

Cases make_cases(const std::optional<std::string>& csv_path, const Words& varied,
                 const Words& outputs) {
  require(csv_path || !varied.empty(), "a sweep needs --vary NAME=VALUES or --cases FILE.csv");
  Cases cases = csv_path ? read_cases(*csv_path) : Cases{{}, {{}}};
  for (const std::string& assignment : varied) {
    const std::size_t sign = assignment.find('=');
    require(sign != std::string::npos, "--vary ", assignment, ": write NAME=A,B,C");
    const Words values =
        values_of(std::string_view(assignment).substr(sign + 1), outputs, cases.files);
    require(cases.rows.size() * values.size() <= most_cases, "a sweep has at most a million cases");
    cases.names.push_back(assignment.substr(0, sign));
    for (const Words& row : std::exchange(cases.rows, {})) {
      for (const std::string& value : values) cases.rows.emplace_back(row).push_back(value);
    }
  }
  for (const std::string& name : cases.names) {
    require(!name.empty(), "a parameter of the sweep has no name");
    require(std::count(cases.names.begin(), cases.names.end(), name) == 1, "the parameter '", name,
            "' is varied twice");
  }
  return cases;
}

}  // namespace suci::cli
