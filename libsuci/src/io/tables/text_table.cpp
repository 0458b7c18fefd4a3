#include "io/tables/splitter.hpp"

namespace suci {
namespace {

bool is_name(std::string_view cell) {
  return !cell.empty() && !is_digit(cell[0]) &&
         std::all_of(cell.begin(), cell.end(),
                     [](char letter) {
                       return letter < 0 || std::isalnum(letter) != 0 || letter == '_' ||
                              letter == '.' || letter == '-';
                     }) &&
         !is_number(cell);
}

// "1,000" or "1.000,5": two readings, of which the wrong one is a number too.
bool may_group_thousands(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  const std::size_t first = cell.find_first_not_of("+-");
  return comma != npos && cell.find_first_not_of("+-0123456789,.") == npos && comma > first &&
         cell[first] != '0' &&
         (cell.find('.') != npos ||
          (comma - first <= 3 && std::min(cell.find(',', comma + 1), cell.size()) == comma + 4));
}

// A line of one cell may hold blanks, or a decimal comma.
Splitter::Cells cells_of(const Splitter& splitter, std::string_view line, bool is_one_column) {
  Splitter::Cells cells = splitter.cells(line);
  if ((is_one_column || splitter.separator(line) == ' ') && cells.size() > 1 &&
      line.find('"') == npos && line.find_first_of(";\t") == npos && trimmed(line).back() != ',')
    return {trimmed(line)};
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

}  // namespace

TextTable read_text_table(const std::string& path) {
  const TextFile file(with_plain_comments(TextFile(path)), path);
  const Splitter splitter(file, false);
  std::size_t width = 0;
  std::size_t header = npos;
  // The names are the first of the widest lines that could be names. A title has fewer cells.
  for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
    const auto cells = cells_of(splitter, file.untrimmed(line), false);
    if (header != npos && std::any_of(cells.begin(), cells.end(), is_number)) break;
    if (cells.size() <= width || !std::all_of(cells.begin(), cells.end(), is_name)) continue;
    width = cells.size();
    header = line;
  }
  if (header == npos)
    file.fail(0, "it needs a row of names, such as k,c, and then the rows of values");
  const auto names = cells_of(splitter, file.untrimmed(header), false);
  TextTable table{{names.begin(), names.end()}};
  std::size_t trailer = npos;
  std::size_t grouped = npos;  // A line whose point may group thousands.
  bool has_decimal_commas = false;
  for (auto line = file.next_content(header + 1); line < file.size();
       line = file.next_content(line + 1)) {
    const std::string_view content = file.untrimmed(line);
    if (std::count(content.begin(), content.end(), '"') % 2 == 1)
      file.fail(line, "a quotation mark is not closed");
    const auto cells = cells_of(splitter, content, width == 1);
    const auto is_unit = [](std::string_view cell) {
      return cell.empty() || cell[0] == '(' || cell[0] == '[' || cell == "-";
    };
    if (cells == names || (table.rows.empty() && std::all_of(cells.begin(), cells.end(), is_unit)))
      continue;
    const bool has_one = cells.size() == 1 && !is_number(cells[0]) && !table.rows.empty();
    if (has_one && is_number(table.rows.back()[0]) && cells[0].find(' ') != npos) {
      trailer = std::min(trailer, line);
      continue;
    }
    const std::size_t count =
        width == 1 || cells.size() > width ? cells.size() : splitter.cells(content).size();
    if (count < width || cells.size() > width || trailer != npos)
      file.fail(std::min(trailer, line), "the row has ", trailer != npos ? 1 : count,
                " values, but there are ", width, " names");
    auto& row = table.rows.emplace_back(cells.begin(), cells.end());
    row.resize(width);
    for (std::string& cell : row) {
      if (may_group_thousands(cell))
        file.fail(line, "the comma in '", cell,
                  "' may mark decimals or thousands; save the file with decimal points, and no "
                  "thousands separators");
      if (is_number(cell) && cell.find(',') != npos) has_decimal_commas = true;
      std::string swapped = cell;
      std::replace(swapped.begin(), swapped.end(), '.', ',');
      if (may_group_thousands(swapped)) grouped = line;
      if (is_number(cell)) std::replace(cell.begin(), cell.end(), ',', '.');
    }
  }
  if (has_decimal_commas && grouped != npos)
    file.fail(grouped,
              "a point here may mark thousands, since other numbers have decimal commas; use one "
              "decimal mark");
  return table;
}

}  // namespace suci
