#pragma once

#include <set>

#include "io/fields.hpp"

namespace suci {

/// Splits the lines of a table into cells, by the separator that most of its lines share.
class Splitter {
 public:
  using Cells = std::vector<std::string_view>;

  /// With decimal commas, only a comma after a quotation mark separates.
  Splitter(const TextFile& file, bool has_decimal_commas);

  /// A blank if the line has no other.
  char separator(std::string_view line) const;
  /// Without quotation marks, and without the spaces that group a number's thousands.
  Cells cells(std::string_view line) const;

 private:
  char own_separator(std::string_view line) const;
  std::string_view plain_cell(std::string_view cell) const;

  bool has_decimal_commas_;
  char usual_ = ' ';
  std::size_t usual_count_ = 0;
  mutable std::set<std::string, std::less<>> rewritten_;  // Cells that are no part of a line.
};

/// Makes a # comment of each line that starts with // or !, or with a ; that is no separator.
std::string with_plain_comments(const TextFile& file);

}  // namespace suci
