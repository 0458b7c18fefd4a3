// Tables whose headers hold numbers that would pass for rows. Such lines are blanked out, so the
// reader of columns still counts lines as the user does.
#include "io/records/formats.hpp"

namespace suci {
namespace {

template <typename Test>
std::string with_remarks_for(const TextFile& file, const Test& is_header) {
  std::string content;
  for (std::size_t line = 0; line < file.size(); ++line) {
    content += is_header(line) ? "#" : file.untrimmed(line);
    if (line + 1 < file.size() || file.ends_with_newline()) content += '\n';
  }
  return content;
}

std::vector<double> numbers_on(const TextFile& file, std::size_t line, std::size_t skipped = 0) {
  const bool has_decimal_commas = file[line].find_first_of("\t; ") != npos &&
                                  file[line].find('.') == npos && file[line].find(", ") == npos;
  const auto words = words_of(file[line], has_decimal_commas ? " \t;\"" : " \t;,\"");
  std::vector<double> numbers;
  for (std::size_t k = skipped; k < words.size(); ++k) {
    const auto number = parse_field(words[k]);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

// Older versions write it with six decimals.
double labview_step(const TextFile& file, std::vector<std::string>& warnings) {
  std::optional<double> step;
  for (const std::size_t line : find_lines(file, "delta_x")) {
    for (const double own : numbers_on(file, line, 1)) {
      if (own != step.value_or(own))
        file.fail(line, "the channels or segments differ in Delta_X, so pass dt");
      step = own;
    }
  }
  if (!(step > 0.0)) file.fail(0, "there is no positive Delta_X and no time column, so pass dt");
  const double microseconds = *step * 1e6;
  if (*step < 1e-3 && std::abs(microseconds - std::round(microseconds)) < 1e-9 &&
      1'000'000 % std::max(std::lround(microseconds), 1L) != 0)
    warnings.push_back(
        text(file.name(), ": Delta_X = ", *step, " seems rounded; pass the true dt"));
  return *step;
}

}  // namespace

std::optional<Record> parse_labview(const TextFile& file, const RecordOptions& options) {
  const std::size_t layout = find_line(file, "x_columns");
  const std::size_t titles = find_line(file, "x_value");
  if (layout == npos || titles == npos || find_word(lower_case(file[layout]), "no") == npos)
    return {};
  bool is_in_header = true;
  const TextFile table(
      with_remarks_for(file,
                       [&](std::size_t line) {
                         const std::string start = lower_case(file[line].substr(0, 8));
                         const bool ends_header =
                             start.rfind("x_value", 0) == 0 || start == "***end_o";
                         const bool is_header = is_in_header || ends_header || start == "channels";
                         is_in_header = line < titles || (is_header && !ends_header);
                         return line != titles && (is_header || file[line].empty());
                       }),
      file.name());
  std::vector<std::string> warnings;
  RecordOptions timed = options;
  if (!timed.dt) timed.dt = labview_step(file, warnings);
  const std::size_t channels = find_line(file, "channels");
  if (!options.column && options.column_title.empty() && channels != npos &&
      numbers_on(file, channels, 1) > std::vector<double>{1}) {
    timed.column = 2;  // The first is the empty one of the times.
    warnings.push_back(file.name() +
                       ": this is the first of several channels; pass column to choose one");
  }
  Record record = parse_columns(table, timed);
  if (find_lines(file, "delta_x").size() > 1)
    warnings.push_back(file.name() + ": its segments are joined with no pause between them");
  record.warnings.insert(record.warnings.end(), warnings.begin(), warnings.end());
  return record;
}

std::optional<Record> parse_counted(const TextFile& file, const RecordOptions& options) {
  std::size_t header = file.next_content(0);
  while (header < file.size() && numbers_on(file, header).empty())
    header = file.next_content(header + 1);
  const auto promise = header < file.size() ? numbers_on(file, header) : std::vector<double>();
  if (promise.size() != 2 || !(promise[0] >= 2 && promise[1] > 0) || options.column > 2) return {};
  Record record;
  double rows = 0;
  for (auto line = file.next_content(header + 1); line < file.size();
       line = file.next_content(line + 1)) {
    const std::vector<double> row = numbers_on(file, line);
    // In a plain table, the times rise.
    if (row.empty() || (rows++ == 0 && row.size() == 2 && row[0] > promise[0])) return {};
    record.values.insert(record.values.end(), row.begin(), row.end());
  }
  const auto count = static_cast<double>(record.values.size());
  if (count == promise[0] && !options.column) {
    read_remarks(file, header, record);
    add_times(file, header, promise[1], options, record);
    return record;
  }
  if (rows != promise[0] || count != 2 * rows ||
      std::abs(record.values[2] - record.values[0] - promise[1]) > 0.01 * promise[1])
    return {};
  const auto is_header = [header](std::size_t line) { return line == header; };
  return parse_columns(TextFile(with_remarks_for(file, is_header), file.name()), options);
}

}  // namespace suci
