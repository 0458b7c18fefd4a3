#include "io/tables/cell_table.hpp"

#include <set>
#include <utility>

namespace suci {
namespace {

constexpr std::size_t most_title_rows = 3;  // Names, units, and how a logger has sampled.

bool is_text(std::string_view cell) { return !cell.empty() && !is_number(cell); }

std::size_t filled(const CellTable::Cells& cells) {
  return cells.size() - std::count(cells.begin(), cells.end(), "");
}

}  // namespace

CellTable::CellTable(const TextFile& file, bool one_column)
    : file_(file),
      reader_(file, 0, {one_column, false}),
      splitter_(file, reader_.has_decimal_commas()) {
  find_numeric_columns();
  first_row_ = file.next_content(0);
  while (first_row_ < file.size() && !is_row(first_row_))
    first_row_ = file.next_content(first_row_ + 1);
  if (first_row_ == file.size()) file.fail(first_row_, "there is no column of numbers");
  find_titles();
}

CellTable::Cells CellTable::cells(std::size_t line) const {
  const std::string_view content = file_.untrimmed(line);
  const char mark = separator(content);
  Cells result;
  for (const std::string_view cell : splitter_.cells(content)) {
    if (cell.empty() && mark == '\t' && tabs_align_) continue;
    // Blanks may part some of the numbers.
    const Cells words = cell.find(' ') != npos ? words_of(cell) : Cells();
    if (!words.empty() && std::all_of(words.begin(), words.end(), is_number))
      result.insert(result.end(), words.begin(), words.end());
    else
      result.push_back(cell);
  }
  return result;
}

// The rows without text show which columns hold numbers. If every row has some, the longest
// run of similar rows does.
void CellTable::find_numeric_columns() {
  std::set<std::size_t> columns, lengths, counts, with_text;
  std::size_t run_starts_at = npos, run = 0, longest = 0;
  std::set<std::size_t> in_run;
  for (auto line = file_.next_content(0); line < file_.size();
       line = file_.next_content(line + 1)) {
    const Cells row = cells(line);
    const bool has_text = std::any_of(row.begin(), row.end(), is_text);
    const std::size_t first = std::find_if(row.begin(), row.end(), is_number) - row.begin();
    if (first != run_starts_at) {
      in_run.clear();
      run = 0;
    }
    run_starts_at = first;
    if (first == row.size()) continue;
    for (std::size_t k = first; k < row.size(); ++k) {
      if (is_number(row[k])) (has_text ? in_run : columns).insert(k);
    }
    if (has_text && ++run > longest && in_run.size() <= 1000) {
      longest = run;
      with_text = in_run;
    }
    if (has_text) continue;
    lengths.insert(row.size());
    counts.insert(filled(row));
  }
  // Tabs that line numbers up vary in count, but the numbers do not.
  const bool tabs_align = lengths.size() > 1 && counts.size() == 1;
  if (tabs_align && !std::exchange(tabs_align_, true)) return find_numeric_columns();
  has_text_column_ = columns.empty();
  numeric_.assign((has_text_column_ ? with_text : columns).begin(),
                  (has_text_column_ ? with_text : columns).end());
}

bool CellTable::is_row(std::size_t line) const {
  const Cells row = cells(line);
  std::size_t numbers = 0;
  for (const std::size_t column : numeric_) {
    if (column >= row.size()) break;
    if (is_text(row[column])) return false;
    numbers += row[column].empty() ? 0 : 1;
  }
  if (numbers == 0 || numbers == filled(row)) return numbers > 0;
  // Beside text, it takes more to tell a row from a remark such as "1559 points".
  return numbers == numeric_.size() &&
         (has_text_column_ || (numbers > 1 && separator(file_[line]) != ' '));
}

void CellTable::find_titles() {
  for (std::size_t line = first_row_; line-- > 0 && titles_.size() < most_title_rows;) {
    if (file_[line].find_first_not_of(" \t,;\"") == npos) continue;
    std::vector<std::string> names;
    const bool by_blanks = separator(file_[line]) == ' ';
    for (std::string_view cell : cells(line)) {
      const bool is_first = names.empty();
      if (is_first)
        cell = trimmed(cell.substr(std::min(cell.find_first_not_of("#%"), cell.size())));
      if (by_blanks && cell.empty()) continue;
      if (by_blanks && !is_first && (cell[0] == '(' || cell[0] == '[' || numeric_.back() == 0))
        names.back() += " " + std::string(cell);
      else
        names.emplace_back(cell);
    }
    const std::size_t width = cells(first_row_).size();
    if (names.size() <= numeric_.back() || (by_blanks && names.size() != width)) break;
    if (titles_.size() == 2 &&
        (names.size() != width || std::count(names.begin(), names.end(), "") > 0))
      break;
    if (!titles_.empty() && numeric_.back() == 0) break;  // Any remark would pass for a title.
    titles_.insert(titles_.begin(), names);
    title_line_ = line;
    // Names that have their units need no line above them.
    const auto has_unit = [](const std::string& name) { return name.find_first_of("([") + 1 > 1; };
    if (std::any_of(names.begin(), names.end(), has_unit)) break;
  }
}

std::string CellTable::title(std::size_t column) const {
  std::string result;
  for (const auto& names : titles_) {
    if (column >= names.size() || names[column].empty()) continue;
    const bool is_unit = !result.empty() && names[column].find_first_of("([") == npos;
    result += (result.empty() ? "" : " ") + (is_unit ? "(" + names[column] + ")" : names[column]);
  }
  return result;
}

std::size_t CellTable::find(const std::string& name) const {
  std::vector<std::string> choices;
  std::set<std::size_t> exact, bare;
  for (const auto& names : titles_) {
    for (std::size_t column = 0; column < names.size(); ++column) {
      const std::string own = lower_case(names[column]);
      if (names[column] == name) exact.insert(column);
      if (own == lower_case(name) ||
          trimmed(own.substr(0, own.find_first_of("(["))) == lower_case(name))
        bare.insert(column);
      if (!own.empty() && choices.size() < 50) choices.push_back(names[column].substr(0, 60));
    }
  }
  const std::set<std::size_t>& found = exact.empty() ? bare : exact;
  if (found.empty())
    file_.fail(title_line(), "no column has the title '", name, "'", suggestion(name, choices));
  if (found.size() > 1)
    file_.fail(title_line(), "several columns have the title '", name, "'; pass a number");
  return *found.begin();
}

}  // namespace suci
