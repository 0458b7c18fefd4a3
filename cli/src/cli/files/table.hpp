#pragma once

#include <string>
#include <vector>

namespace suci::cli {

/// Results that are printed in aligned columns, or written as CSV.
class Table {
 public:
  struct Cell {
    Cell(const std::string& words);
    /// `format` is for the printed table; CSV gets every digit. NaN leaves the cell blank.
    Cell(double value, const char* format);

    std::string shown;
    std::string exact;
    bool is_number;
  };

  /// The names of the CSV columns. The printed table has spaces for their underscores.
  explicit Table(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  void add(std::vector<Cell> row) { rows_.push_back(std::move(row)); }
  std::string aligned() const;
  std::string csv() const;

 private:
  std::vector<std::string> columns_;
  std::vector<std::vector<Cell>> rows_;
};

}  // namespace suci::cli
