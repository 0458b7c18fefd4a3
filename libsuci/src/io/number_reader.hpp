#pragma once

#include <cstdint>
#include <vector>

#include "io/text_file.hpp"

namespace suci {

/// A number as Fortran or a spreadsheet writes it: also 1.5D+03, 1.5-100 and 1,5.
std::optional<double> parse_field(std::string_view field);

/// Splits lines into numbers. Blanks, tabs, semicolons and quotes separate them. Whether a comma
/// does too, or is the decimal mark, is decided once for the whole file.
class NumberReader {
 public:
  struct Style {
    bool one_column = false;  ///< So a lone comma between digits is a decimal mark.
    bool touching = false;    ///< Numbers may follow each other without a gap.
  };

  NumberReader(const TextFile& file, std::size_t first_line, Style style);

  /// False if the line holds anything but numbers. `values` then has those before it.
  bool read(std::size_t line);
  /// Reads exactly `count` numbers, or fails by saying what was expected.
  void read_exactly(std::size_t line, std::size_t count, const char* expected);
  const std::vector<double>& values() const { return values_; }
  std::size_t field_count() const { return fields_.size(); }
  bool has_decimal_commas() const { return decimal_comma_; }
  /// values()[place] as a whole number within limits.
  std::int64_t integer(std::size_t place, std::int64_t least, std::int64_t most,
                       const char* what) const;

 private:
  void split_fields(std::string_view line);
  void split_touching(std::string_view field);
  void check_last_number(std::string_view field);

  const TextFile& file_;
  Style style_;
  bool decimal_comma_ = false;
  std::size_t line_ = 0;
  std::vector<std::string_view> fields_;
  std::vector<double> values_;
  std::size_t tail_length_ = 0;  // From the point to the end of each line's last number.
  std::size_t equal_tails_ = 0;
  bool uniform_ = true;
};

}  // namespace suci
