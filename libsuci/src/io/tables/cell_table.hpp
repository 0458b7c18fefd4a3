#pragma once

#include "io/tables/splitter.hpp"

namespace suci {

/// A file as rows of cells, in their true places: empty cells and those with text count too.
class CellTable {
 public:
  using Cells = std::vector<std::string_view>;

  /// `one_column` makes a lone comma between digits a decimal mark.
  CellTable(const TextFile& file, bool one_column);

  Cells cells(std::size_t line) const;
  /// The columns that hold numbers, from 0.
  const std::vector<std::size_t>& numeric() const { return numeric_; }
  /// Whether a line is a row of the data, though perhaps one with a gap.
  bool is_row(std::size_t line) const;
  std::size_t first_row() const { return first_row_; }
  /// A column's name, and after it any line of units. Empty if there is none.
  std::string title(std::size_t column) const;
  /// The first line of the titles, or the first row.
  std::size_t title_line() const { return titles_.empty() ? first_row_ : title_line_; }
  /// By its title, with or without the unit.
  std::size_t find(const std::string& name) const;
  NumberReader& reader() { return reader_; }

 private:
  char separator(std::string_view line) const { return splitter_.separator(line); }
  void find_numeric_columns();
  void find_titles();

  const TextFile& file_;
  NumberReader reader_;
  Splitter splitter_;
  bool tabs_align_ = false;
  std::vector<std::size_t> numeric_;
  bool has_text_column_ = false;
  std::size_t first_row_ = 0;
  std::size_t title_line_ = 0;
  std::vector<std::vector<std::string>> titles_;
};

}  // namespace suci
