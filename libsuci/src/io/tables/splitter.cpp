#include "io/tables/splitter.hpp"

#include <map>

namespace suci {
namespace {

constexpr std::size_t sampled_lines = 1000;

std::size_t count_unquoted(std::string_view line, char mark) {
  std::size_t count = 0;
  bool is_quoted = false;
  for (const char letter : line) {
    is_quoted = is_quoted != (letter == '"');
    count += !is_quoted && letter == mark ? 1 : 0;
  }
  return count;
}

// Such as 1 250,5 or 12'400, without its marks. Empty for anything else.
std::string without_thousands(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of("+-");
  std::size_t at = cell.find_first_not_of("0123456789", first);
  if (at == npos || at == first || at - first > 3 || cell[first] == '0') return {};
  std::string joined(cell.substr(0, at));
  const std::size_t head = at;
  while (at < cell.size() && (cell[at] == ' ' || cell[at] == '\'') &&
         std::min(cell.find_first_not_of("0123456789", at + 1), cell.size()) == at + 4) {
    joined += cell.substr(at + 1, 3);
    at += 4;
  }
  return at > head && is_number(joined += cell.substr(at)) ? joined : "";
}

}  // namespace

Splitter::Splitter(const TextFile& file, bool has_decimal_commas)
    : has_decimal_commas_(has_decimal_commas) {
  std::map<std::pair<char, std::size_t>, std::size_t> votes;
  std::size_t most = 0;
  for (std::size_t line = file.next_content(0); line < file.size();
       line = file.next_content(line + 1 + file.size() / sampled_lines)) {
    const char mark = own_separator(file.untrimmed(line));
    const std::size_t count = mark == ' ' ? 0 : count_unquoted(file.untrimmed(line), mark);
    if (++votes[{mark, count}] <= most) continue;
    ++most;
    usual_ = mark;
    usual_count_ = count;
  }
}

char Splitter::own_separator(std::string_view line) const {
  // A text may hold a semicolon or a tab, but hardly more of them than the row has commas.
  const auto commas = has_decimal_commas_ || line.find('.') == npos ? 0 : count_unquoted(line, ',');
  if (const auto count = count_unquoted(line, ';'); count > 0 && count >= commas) return ';';
  if (trimmed(line).find('\t') != npos &&
      count_unquoted(line, '\t') >= std::max<std::size_t>(commas, 1) &&
      (has_decimal_commas_ || line.find(",\t") == npos))
    return '\t';
  return line.find(has_decimal_commas_ ? "\"," : ",") != npos ? ',' : ' ';
}

char Splitter::separator(std::string_view line) const {
  return usual_ != ' ' && count_unquoted(line, usual_) == usual_count_ ? usual_
                                                                       : own_separator(line);
}

std::string_view Splitter::plain_cell(std::string_view cell) const {
  cell = trimmed(cell);
  std::string plain;
  if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
    cell = trimmed(cell.substr(1, cell.size() - 2));
    const bool has_quotes = cell.find("\"\"") != npos;
    for (std::size_t at = 0; has_quotes && at < cell.size(); at += cell[at] == '"' ? 2 : 1)
      plain += cell[at];
  }
  if (plain.empty()) plain = without_thousands(cell);
  return plain.empty() ? cell : *rewritten_.insert(plain).first;
}

Splitter::Cells Splitter::cells(std::string_view line) const {
  const char mark = separator(line);
  Cells result;
  bool is_quoted = false;
  for (std::size_t start = 0, end = 0; end <= line.size(); ++end) {
    if (end < line.size() && line[end] == '"') is_quoted = !is_quoted;
    const bool ends = end == line.size() ||
                      (!is_quoted && (line[end] == mark || (mark == ' ' && line[end] == '\t')));
    if (!ends) continue;
    if (end > start || mark != ' ') result.push_back(plain_cell(line.substr(start, end - start)));
    start = end + 1;
  }
  return result;
}

std::string with_plain_comments(const TextFile& file) {
  bool separates = false;
  for (std::size_t line = 0; line < file.size() && !separates; ++line)
    separates =
        !file[line].empty() && file[line][0] != ';' && file[line][0] != '#' &&
        file[line].find_first_of("0123456789") < file[line].find_first_not_of("+-.\"") + 1 &&
        file[line].find(';') != npos;
  std::string result;
  for (std::size_t line = 0; line < file.size(); ++line) {
    const std::string_view start = file[line].substr(0, 2);
    const bool is_comment = start == "//" || start.substr(0, 1) == "!" ||
                            (!separates && start.substr(0, 1) == ";" &&
                             !starts_with_number(file[line].substr(0, file[line].find(' '))));
    if (is_comment) result += '#';
    result += is_comment ? file[line].substr(start == "//" ? 2 : 1) : file.untrimmed(line);
    if (line + 1 < file.size() || file.ends_with_newline()) result += '\n';
  }
  return result;
}

}  // namespace suci
