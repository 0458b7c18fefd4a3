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

void add_files(const std::string& pattern, Words& values) {
  glob_t found{};
  if (glob(pattern.c_str(), GLOB_TILDE, nullptr, &found) == 0)
    values.insert(values.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
  const bool has_any = found.gl_pathc > 0;
  globfree(&found);
  require(has_any, "--vary: no file matches ", pattern);
}

Words values_of(std::string_view list, std::set<std::string>& files) {
  Words values;
  for (const auto part : split(list, ',')) {
    const std::string word(part);
    require(!word.empty(), "--vary: '", list, "' has an empty value");
    if (word.find_first_of("*?") != std::string::npos) {
      Words found;
      add_files(word, found);
      values.insert(values.end(), found.begin(), found.end());
      files.insert(found.begin(), found.end());
    } else if (!add_range(word, values)) {
      values.push_back(word);
    }
  }
  return values;
}

// By RFC 4180, with the line that each row starts in. Empty rows are left out.
std::vector<std::pair<int, Words>> csv_rows(const std::string& content, char separator,
                                            const std::string& path) {
  std::vector<std::pair<int, Words>> rows{{1, {""}}};
  bool is_quoted = false;
  int line = 1;
  for (std::size_t at = 0; at < content.size(); ++at) {
    const char letter = content[at];
    Words& row = rows.back().second;
    line += letter == '\n' ? 1 : 0;
    if (letter == '"' && is_quoted && content[at + 1] == '"') {
      row.back() += content[at++];
    } else if (letter == '"' && (is_quoted || trimmed(row.back()).empty())) {
      is_quoted = !is_quoted;
    } else if (is_quoted || (letter != separator && letter != '\n')) {
      row.back() += letter;
    } else if (letter == separator) {
      row.emplace_back();
    } else {
      rows.push_back({line, {""}});
    }
  }
  require(!is_quoted, path, ":", rows.back().first, ": a quotation mark is not closed");
  for (auto& row : rows) {
    for (std::string& cell : row.second) cell = std::string(trimmed(cell));
  }
  const auto is_empty = [](const auto& row) {
    return std::all_of(row.second.begin(), row.second.end(), std::mem_fn(&std::string::empty));
  };
  rows.erase(std::remove_if(rows.begin(), rows.end(), is_empty), rows.end());
  return rows;
}

// A spreadsheet that separates with semicolons or tabs may write decimal commas.
Cases read_cases(const std::string& path) {
  std::string content = decode_text(read_bytes(path), path);
  content.erase(0, content.find_first_not_of('\n'));
  const std::size_t mark = content.find_first_of(",;\t\n");
  char separator = mark == std::string::npos || content[mark] == '\n' ? ';' : content[mark];
  if (content.rfind("sep=", 0) == 0 && content.size() > 5) {
    separator = content[4];
    content.erase(0, 5);
  }
  auto rows = csv_rows(content, separator, path);
  require(rows.size() >= 2, path, ": it needs a row of parameter names, and a row for each case");
  Cases cases{rows[0].second, {}};
  while (cases.names.back().empty()) cases.names.pop_back();
  for (std::size_t k = 1; k < rows.size(); ++k) {
    auto& [line, cells] = rows[k];
    while (cells.size() > cases.names.size() && cells.back().empty()) cells.pop_back();
    require(cells.size() == cases.names.size(), path, ":", line, ": the row has ", cells.size(),
            " values, but there are ", cases.names.size(), " names");
    for (std::string& cell : cells) {
      std::string with_point = cell;
      std::replace(with_point.begin(), with_point.end(), ',', '.');
      if (separator != ',' && parse_number(with_point)) cell = with_point;
    }
    cases.rows.push_back(cells);
  }
  return cases;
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

Cases make_cases(const std::optional<std::string>& csv_path, const Words& varied) {
  require(csv_path || !varied.empty(), "a sweep needs --vary NAME=VALUES or --cases FILE.csv");
  Cases cases = csv_path ? read_cases(*csv_path) : Cases{{}, {{}}};
  for (const std::string& assignment : varied) {
    const std::size_t sign = assignment.find('=');
    require(sign != std::string::npos, "--vary ", assignment, ": write NAME=A,B,C");
    const Words values = values_of(std::string_view(assignment).substr(sign + 1), cases.files);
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
