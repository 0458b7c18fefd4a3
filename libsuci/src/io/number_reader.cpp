#include "io/number_reader.hpp"

#include <array>

#include "io/fields.hpp"

namespace suci {
namespace {

bool is_sign(char letter) { return letter == '-' || letter == '+'; }
bool is_exponent(char letter) {
  return letter == 'e' || letter == 'E' || letter == 'd' || letter == 'D';
}
bool is_gap(char letter) {
  return letter == ' ' || letter == '\t' || letter == ';' || letter == '"';
}

std::size_t skip_digits(std::string_view word, std::size_t place) {
  while (place < word.size() && is_digit(word[place])) ++place;
  return place;
}

// What one line shows about its commas.
struct Commas {
  bool inner = false;       // One has a digit after it and no gap before.
  bool other_gaps = false;  // Something other than a comma separates or quotes numbers.
  bool not_thousands = false;
};

Commas examine(std::string_view line) {
  Commas found;
  found.other_gaps = line.find_first_of(";\"") != npos;
  for (std::size_t i = 1; i + 1 < line.size(); ++i) {
    if (is_gap(line[i]) && is_digit(line[i - 1])) {
      const std::size_t next = line.find_first_not_of(" \t", i);
      found.other_gaps |= line[next] != ',';
    }
    if (line[i] != ',' || !is_digit(line[i + 1]) || line[i - 1] == '"') continue;
    found.inner = true;
    std::size_t start = i;
    while (start > 0 && is_digit(line[start - 1])) --start;
    const std::size_t end = skip_digits(line, i + 1);
    found.not_thousands |= end - i != 4 || start == i || i - start > 3 || line[start] == '0' ||
                           (end < line.size() && is_exponent(line[end]));
  }
  return found;
}

}  // namespace

std::optional<double> parse_field(std::string_view field) {
  if (const auto plain = parse_number(field)) return plain;
  std::array<char, 128> copy{};
  if (2 * field.size() > copy.size()) return {};
  std::size_t size = 0;
  for (std::size_t i = 0; i < field.size(); ++i) {
    // Fortran drops the letter to make room for a third digit.
    if (i > 0 && is_sign(field[i]) && is_digit(field[i - 1]) && field.size() - i == 4 &&
        field.find('.') < i) {
      copy[size++] = 'e';
    }
    copy[size++] = is_exponent(field[i]) ? 'e' : (field[i] == ',' ? '.' : field[i]);
  }
  return parse_number({copy.data(), size});
}

NumberReader::NumberReader(const TextFile& file, std::size_t first_line, Style style)
    : file_(file), style_(style) {
  std::size_t point_line = npos;
  std::size_t comma_line = npos;
  std::size_t lone_comma_line = npos;
  bool not_thousands = false;
  for (std::size_t line = first_line; line < file.size(); ++line) {
    const std::string_view content = file[line];
    const bool has_comma = content.find(',') != npos;
    if (!has_comma && point_line != npos) continue;
    if (content.find_first_not_of("0123456789.,;+-eEdD \t\"") != npos) continue;
    if (point_line == npos && content.find('.') != npos) point_line = line;
    const Commas commas = examine(content);
    if (commas.inner) (commas.other_gaps ? comma_line : lone_comma_line) = line;
    not_thousands |= commas.not_thousands;
  }
  if (comma_line == npos && style.one_column && point_line == npos) comma_line = lone_comma_line;
  decimal_comma_ = comma_line != npos;
  if (decimal_comma_ && point_line != npos) {
    file.fail(comma_line, file.quote(comma_line), " has a comma inside a number, but line ",
              point_line + 1,
              " has a decimal point; use one decimal mark, and no thousands separators");
  }
  if (decimal_comma_ && !not_thousands) {
    file.fail(comma_line, "the comma in ", file.quote(comma_line),
              " may mark decimals or thousands; save the file with decimal points");
  }
}

void NumberReader::split_touching(std::string_view field) {
  std::size_t start = 0;
  for (std::size_t i = 1; i < field.size(); ++i) {
    std::size_t cut = npos;
    const std::size_t digits_end = is_sign(field[i]) ? skip_digits(field, i + 1) : i;
    const bool fraction_follows =
        digits_end < field.size() && (field[digits_end] == '.' || field[digits_end] == ',');
    if (!is_sign(field[i]) || !fraction_follows) continue;
    if (is_digit(field[i - 1])) cut = i;
    if (is_exponent(field[i - 1]) && digits_end >= i + 3) cut = i + 3;
    if (cut == npos) continue;
    fields_.push_back(field.substr(start, cut - start));
    start = cut;
  }
  fields_.push_back(field.substr(start));
}

void NumberReader::split_fields(std::string_view line) {
  fields_.clear();
  const auto separates = [&](std::size_t i) {
    return is_gap(line[i]) ||
           (line[i] == ',' && (!decimal_comma_ || (i > 0 && line[i - 1] == '"')));
  };
  for (std::size_t start = 0, end = 0; start < line.size(); start = ++end) {
    while (end < line.size() && !separates(end)) ++end;
    if (end == start) continue;
    if (style_.touching) {
      split_touching(line.substr(start, end - start));
    } else {
      fields_.push_back(line.substr(start, end - start));
    }
  }
}

// A file that is cut inside its last number still parses. Where every number before it has one
// exponential format, the cut shows.
void NumberReader::check_last_number(std::string_view field) {
  const std::size_t point = field.find(decimal_comma_ ? ',' : '.');
  const std::size_t length = point == npos ? 0 : field.size() - point;
  if (line_ + 1 == file_.size() && !file_.ends_with_newline() && uniform_ && equal_tails_ >= 2 &&
      length < tail_length_) {
    file_.fail(line_, "the file ends inside the number '", field, "', so it is truncated");
  }
  if (length == 0 && equal_tails_ == 0) return;
  uniform_ = uniform_ && std::any_of(field.begin(), field.end(), is_exponent) &&
             (equal_tails_ == 0 || length == tail_length_);
  tail_length_ = length;
  ++equal_tails_;
}

bool NumberReader::read(std::size_t line) {
  line_ = line;
  split_fields(file_[line]);
  values_.clear();
  for (const std::string_view field : fields_) {
    const auto value = parse_field(field);
    if (!value) return false;
    values_.push_back(*value);
  }
  if (!fields_.empty() && uniform_) check_last_number(fields_.back());
  return true;
}

void NumberReader::read_exactly(std::size_t line, std::size_t count, const char* expected) {
  if (!read(line) || values_.size() != count) {
    file_.fail(line, "expected ", expected, ", but found ", file_.quote(line));
  }
}

std::int64_t NumberReader::integer(std::size_t place, std::int64_t least, std::int64_t most,
                                   const char* what) const {
  return whole_number(file_, line_, values_[place], least, most, what);
}

}  // namespace suci
