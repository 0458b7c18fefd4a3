#include "cli/files/table.hpp"

#include <fmt/format.h>

#include "cli/files/output_file.hpp"

namespace suci::cli {

Table::Cell::Cell(const std::string& words)
    : shown(words), exact(csv_text(words)), is_number(false) {}

Table::Cell::Cell(double value, const char* format) : is_number(true) {
  if (std::isnan(value)) return;
  shown = fmt::format(fmt::runtime(format), value);
  exact = fmt::format("{}", value);
}

std::string Table::aligned() const {
  std::vector<std::string> lines(rows_.size() + 1);
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    std::vector<std::string> cells{columns_[column]};
    std::replace(cells[0].begin(), cells[0].end(), '_', ' ');
    for (const auto& row : rows_) cells.push_back(row[column].shown);
    std::size_t width = 0;
    for (const std::string& cell : cells) width = std::max(width, cell.size());
    const bool to_right = !rows_.empty() && rows_[0][column].is_number;
    for (std::size_t line = 0; line < lines.size(); ++line) {
      lines[line] +=
          fmt::format(fmt::runtime(to_right ? "{:>{}}  " : "{:<{}}  "), cells[line], width);
    }
  }
  std::string result;
  for (const std::string& line : lines)
    result += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return result;
}

std::string Table::csv() const {
  std::string result = fmt::format("{}\n", fmt::join(columns_, ","));
  for (const auto& row : rows_) {
    for (const Cell& cell : row) result += cell.exact + ',';
    result.back() = '\n';
  }
  return result;
}

}  // namespace suci::cli
