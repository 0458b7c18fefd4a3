#include "io/fields.hpp"

namespace suci {
namespace {

bool is_letter(char c) { return c >= 'a' && c <= 'z'; }

}  // namespace

std::size_t find_word(const std::string& line, std::string_view word) {
  for (std::size_t at = line.find(word); at != npos; at = line.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || !is_letter(line[at - 1])) && (end == line.size() || !is_letter(line[end])))
      return end;
  }
  return npos;
}

std::optional<double> take_number(std::string_view line, std::size_t& place, bool whole) {
  place = std::min(line.find_first_not_of(whole ? " \t=:;\"," : " \t=:;\"", place), line.size());
  const std::size_t start = place;
  place = std::min(line.find_first_not_of(whole ? "0123456789" : "0123456789.,+-ed", start),
                   line.size());
  // Give back what belongs to the next word, as in ".02,dt".
  std::string_view field = line.substr(start, place - start);
  field = field.substr(0, field.find_last_of("0123456789.") + 1);
  return parse_field(field);
}

std::vector<std::string_view> words_of(std::string_view line, std::string_view gaps) {
  std::vector<std::string_view> words;
  for (std::size_t start = line.find_first_not_of(gaps); start != npos;) {
    const std::size_t end = std::min(line.find_first_of(gaps, start), line.size());
    words.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(gaps, end);
  }
  return words;
}

bool starts_with_number(std::string_view line) {
  const std::size_t start = std::min(line.find_first_not_of(" \t,;\""), line.size());
  return is_number(line.substr(start, line.find_first_of(" \t,;\"", start) - start));
}

std::optional<double> number_after(std::string_view line, std::string_view label, bool whole) {
  const std::string content = lower_case(line);
  std::size_t place = content.find(label);
  if (place == npos) return {};
  return take_number(content, place += label.size(), whole);
}

std::size_t find_line(const TextFile& file, std::string_view part, std::size_t from,
                      std::size_t lines) {
  for (std::size_t line = from; line < file.size() && line - from < lines; ++line) {
    if (lower_case(file[line]).find(part) != npos) return line;
  }
  return npos;
}

std::vector<std::size_t> find_lines(const TextFile& file, std::string_view part) {
  std::vector<std::size_t> lines;
  for (std::size_t line = 0; (line = find_line(file, part, line, npos)) != npos; ++line)
    lines.push_back(line);
  return lines;
}

std::size_t format_width(std::string_view format, std::size_t place) {
  place = format.find_first_of("0123456789", format.find_first_of("iedfgIEDFG", place));
  std::size_t width = 0;
  if (place != npos) std::from_chars(&format[place], format.data() + format.size(), width);
  return width <= 60 ? width : 0;
}

std::vector<std::string> fixed_fields(std::string_view line, std::size_t width) {
  std::string content(line);
  // Fortran reads "1.5D 02" as 1.5D+02.
  for (std::size_t i = 2; i + 1 < content.size(); ++i) {
    if (content[i] == ' ' && is_digit(content[i + 1]) && is_digit(content[i - 2]) &&
        std::string_view("eEdD").find(content[i - 1]) != npos)
      content[i] = '+';
  }
  const bool has_points = content.find('.') != npos;
  std::vector<std::string> fields;
  for (const std::string_view word : words_of(content, has_points ? " \t;\"," : " \t;\"")) {
    const bool is_one = word.find_first_of(".,") != npos && parse_field(word);
    // A field that touches the one before it is full, so the cuts count from the right.
    std::size_t length = is_one ? word.size() : (word.size() - 1) % width + 1;
    for (std::size_t start = 0; start < word.size(); start += length, length = width)
      fields.emplace_back(word.substr(start, length));
  }
  return fields;
}

std::int64_t whole_number(const TextFile& file, std::size_t line, double value, std::int64_t least,
                          std::int64_t most, const char* what) {
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most))
    file.fail(line, what, " is ", value, ", but must be a whole number from ", least, " to ", most);
  return static_cast<std::int64_t>(value);
}

void Blocks::read(std::int64_t count, std::size_t width, const char* what, Rest rest,
                  const Take& take) {
  last_tail_ = 0;
  for (std::int64_t done = 0; done < count; ++line_) {
    line_ = next_line();
    if (line_ == file_.size())
      file_.fail(line_, "the file ends after ", done, " of ", count, " ", what);
    const bool may_be_cut = line_ + 1 == file_.size() && !file_.ends_with_newline();
    for (const std::string& field : fixed_fields(file_[line_], width)) {
      const auto value = parse_field(field);
      if (done == count) {
        if (rest == Rest::anything || value == 0.0) continue;
        file_.fail(line_, "there are more than the ", count, " ", what, " of the header");
      }
      if (!value)
        file_.fail(line_, "'", field, "' is not a number, after ", done, " of ", count, " ", what,
                   may_be_cut ? "; the file may be truncated" : "");
      refuse_cut_number(field);
      take(line_, *value, field);
      ++done;
    }
  }
}

std::vector<double> Blocks::read(std::int64_t count, std::size_t width, const char* what) {
  std::vector<double> values;
  read(count, width, what, Rest::zeros,
       [&](std::size_t, double value, std::string_view) { values.push_back(value); });
  return values;
}

// One format gives every value as many characters from its point on.
void Blocks::refuse_cut_number(std::string_view field) {
  const std::size_t tail = field.size() - std::min(field.find('.'), field.size());
  if (line_ + 1 == file_.size() && !file_.ends_with_newline() && tail < last_tail_)
    file_.fail(line_, "the file ends inside the number '", field, "', so it is truncated");
  last_tail_ = tail;
}

}  // namespace suci
