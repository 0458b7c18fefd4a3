#pragma once

#include <functional>

#include "io/number_reader.hpp"

namespace suci {

// What the readers of headers and of Fortran's fixed-width fields share.
constexpr auto npos = std::string_view::npos;

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_number(std::string_view field) { return parse_field(field).has_value(); }
std::vector<std::string_view> words_of(std::string_view line, std::string_view gaps = " \t");
bool starts_with_number(std::string_view line);
/// The place just after `word` where it stands alone in a lower-case line, or npos.
std::size_t find_word(const std::string& line, std::string_view word);
/// The number that starts at `place`, which moves past it.
std::optional<double> take_number(std::string_view line, std::size_t& place, bool whole = false);
/// The number after a lower-case label.
std::optional<double> number_after(std::string_view line, std::string_view label,
                                   bool whole = false);
/// The first line in a range that holds a lower-case text, in any case, or npos.
std::size_t find_line(const TextFile& file, std::string_view part, std::size_t from = 0,
                      std::size_t lines = 100);
/// All such lines of the file.
std::vector<std::size_t> find_lines(const TextFile& file, std::string_view part);
/// The field width in a format such as "(1P,4E20.12)", from `place` on, or 0.
std::size_t format_width(std::string_view format, std::size_t place = 0);
/// The numbers of a line as text. Editors do not always keep the columns, so the width serves only
/// to part numbers that touch.
std::vector<std::string> fixed_fields(std::string_view line, std::size_t width);
std::int64_t whole_number(const TextFile& file, std::size_t line, double value, std::int64_t least,
                          std::int64_t most, const char* what);

/// Reads blocks of fixed-width numbers, each of which starts on a line of its own.
class Blocks {
 public:
  using Take = std::function<void(std::size_t line, double value, std::string_view field)>;
  /// What may follow a block's last number on its line.
  enum class Rest { zeros, anything };

  Blocks(const TextFile& file, std::size_t line) : file_(file), line_(line) {}

  std::size_t next_line() const { return file_.next_content(line_); }
  void read(std::int64_t count, std::size_t width, const char* what, Rest rest, const Take& take);
  std::vector<double> read(std::int64_t count, std::size_t width, const char* what);

 private:
  void refuse_cut_number(std::string_view field);

  const TextFile& file_;
  std::size_t line_;
  std::size_t last_tail_ = 0;
};

}  // namespace suci
