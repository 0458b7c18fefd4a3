#include <utility>

#include "io/number_reader.hpp"
#include "io/readers.hpp"

namespace suci {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_letter(char c) { return c >= 'a' && c <= 'z'; }

// The place just after `word` where it stands alone in a lower-case line, or npos.
std::size_t find_word(const std::string& line, std::string_view word) {
  for (std::size_t at = line.find(word); at != npos; at = line.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || !is_letter(line[at - 1])) && (end == line.size() || !is_letter(line[end])))
      return end;
  }
  return npos;
}

// The number that starts at `place`, which moves past it.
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

struct Header {
  bool in_g = false;
  std::optional<double> count;
  std::optional<double> dt;
  std::size_t count_line = npos;
};

void read_header_line(const TextFile& file, std::size_t line, Header& header) {
  const std::string content = lower_case(file[line]);
  header.in_g |= find_word(content, "g") != npos;
  std::size_t after_count = find_word(content, "npts");
  std::size_t after_dt = find_word(content, "dt");
  if (after_count != npos) {
    header.count_line = line;
    header.count = take_number(content, after_count, true);
  }
  if (after_count != npos && !header.count) {  // "4096 0.0100 NPTS, DT"
    std::size_t place = 0;
    header.count = take_number(content, place, true);
    if (place < content.size() && content[place] == ',') ++place;
    header.dt = take_number(content, place, false);
  } else if (after_dt != npos && (after_count != npos || !header.dt)) {
    header.dt = take_number(content, after_dt, false);
  }
}

Header read_header(const TextFile& file) {
  Header header;
  std::size_t numeric_lines = 0;
  for (std::size_t line = 0; line < file.size() && numeric_lines < 20; ++line) {
    if (file[line].find_first_not_of("0123456789.,;+-eEdD \t\"") != npos) {
      read_header_line(file, line, header);
    } else if (file.next_content(line) == line) {
      if (header.count_line != npos) break;
      ++numeric_lines;
    }
  }
  return header;
}

void add_times(Record& record, double dt) {
  for (std::size_t i = 0; i < record.values.size(); ++i)
    record.times.push_back(static_cast<double>(i) * dt);
}

Record read_at2(const TextFile& file, const Header& header, const RecordOptions& options) {
  if (!header.count || !header.dt || *header.dt <= 0) {
    file.fail(header.count_line, "expected a count NPTS and a positive DT in ",
              file.quote(header.count_line));
  }
  if (options.column) file.fail(header.count_line, "an AT2 record has no columns to choose from");
  if (options.dt && std::abs(*options.dt - *header.dt) > 1e-9 * *header.dt) {
    file.fail(header.count_line, "the header gives DT = ", *header.dt, ", but dt = ", *options.dt,
              " was passed");
  }
  Record record;
  NumberReader reader(file, header.count_line + 1, {false, true});
  std::size_t line = file.next_content(header.count_line + 1);
  while (line < file.size() && !reader.read(line)) line = file.next_content(line + 1);
  for (; line < file.size() && reader.read(line); line = file.next_content(line + 1)) {
    record.values.insert(record.values.end(), reader.values().begin(), reader.values().end());
    if (static_cast<double>(record.values.size()) > *header.count) {
      file.fail(line, "there are more values than the ", *header.count, " that NPTS promises");
    }
  }
  if (static_cast<double>(record.values.size()) < *header.count) {
    file.fail(line,
              line < file.size() ? file.quote(line) + " is not a row of numbers, and comes"
                                 : "the file ends",
              " after ", record.values.size(), " of the ", *header.count,
              " values that NPTS promises");
  }
  add_times(record, *header.dt);
  return record;
}

// Titles and trailers are skipped, but a damaged row must not pass for one.
void refuse_damaged_row(const TextFile& file, NumberReader& reader, std::size_t line,
                        bool after_data, std::size_t columns) {
  reader.read(line);
  const std::string content = lower_case(file[line]);
  const auto first = content.find_first_not_of(" \t,;\"");
  const bool starts_like_number =
      std::string_view("0123456789+.").find(content[first]) != npos ||
      (content[first] == '-' && content.find_first_of("0123456789") <= first + 2);
  if ((starts_like_number && (after_data || reader.field_count() == columns)) ||
      starts_with_missing_value(file[line].substr(first)) || find_word(content, "nan") != npos ||
      find_word(content, "inf") != npos) {
    file.fail(line, file.quote(line), " is not a row of numbers");
  }
}

// Where the times start late, a title that is laid out like a row may be the sample at the start.
void refuse_lost_first_row(const TextFile& file, std::size_t title, std::size_t first) {
  const auto separators = [&](std::size_t line) {
    return std::count_if(file[line].begin(), file[line].end(),
                         [](char c) { return c == ',' || c == ';' || c == '\t'; });
  };
  const std::string_view last_field = file[title].substr(file[title].find_last_of(",;\t") + 1);
  if (separators(first) > 0 && separators(title) == separators(first) &&
      parse_field(trimmed(last_field))) {
    file.fail(title, file.quote(title),
              " is not a row of numbers; if it is a title, start it with #");
  }
}

std::size_t value_column(const TextFile& file, std::size_t line, int columns,
                         const RecordOptions& options) {
  if (options.column) {
    const int least = options.dt ? 1 : 2;
    if (*options.column < least || *options.column > columns) {
      file.fail(line, "column = ", *options.column, ", but the values are in columns ", least,
                " to ", columns);
    }
    return *options.column - 1;
  }
  if (columns == 1 && !options.dt) file.fail(line, "there is one column and no times, so pass dt");
  if (columns > (options.dt ? 1 : 2)) {
    file.fail(line, "there are ", columns, " columns", options.dt ? " although dt was passed" : "",
              "; pass column to say which holds the values");
  }
  return columns - 1;
}

// With dt given, "0,5" is read as one number. Rising whole parts suggest times instead.
void refuse_if_two_integer_columns(const TextFile& file, std::size_t line, const Record& record) {
  const auto falls = [](double a, double b) { return a < 0 || std::floor(b) <= std::floor(a); };
  if (std::adjacent_find(record.values.begin(), record.values.end(), falls) ==
      record.values.end()) {
    file.fail(line, file.quote(line),
              " may be one number or two; save the file with decimal points");
  }
}

Record read_columns(const TextFile& file, const RecordOptions& options) {
  NumberReader reader(file, 0, {options.dt && !options.column, false});
  std::size_t title = npos;
  std::size_t line = file.next_content(0);
  for (; line < file.size() && !reader.read(line); line = file.next_content(line + 1)) title = line;
  if (line == file.size()) file.fail(line, "no row holds only numbers; remove any column of text");
  const std::size_t first = line;
  const std::size_t columns = reader.values().size();
  if (title != npos && !options.dt && reader.values()[0] > 0)
    refuse_lost_first_row(file, title, first);
  if (title != npos) refuse_damaged_row(file, reader, title, false, columns);
  const std::size_t column = value_column(file, first, static_cast<int>(columns), options);

  Record record;
  for (; line < file.size() && reader.read(line); line = file.next_content(line + 1)) {
    const auto& row = reader.values();
    if (row.size() != columns) {
      file.fail(line, "this row has ", row.size(), " numbers, but line ", first + 1, " has ",
                columns);
    }
    if (!record.times.empty() && row[0] <= record.times.back()) {
      file.fail(line, "the times must rise, but ", row[0], " follows ", record.times.back());
    }
    if (!options.dt) record.times.push_back(row[0]);
    record.values.push_back(row[column]);
  }
  for (std::size_t later = line; later < file.size(); later = file.next_content(later + 1)) {
    if (reader.read(later)) file.fail(line, file.quote(line), " is not a row of numbers");
    refuse_damaged_row(file, reader, later, true, columns);
  }
  if (columns == 1 && reader.has_decimal_commas())
    refuse_if_two_integer_columns(file, first, record);
  if (options.dt) add_times(record, *options.dt);
  return record;
}

}  // namespace

Record parse_record(const TextFile& file, const RecordOptions& options) {
  if (options.dt) require_positive("a record's dt", *options.dt);
  const Header header = read_header(file);
  Record record =
      header.count_line != npos ? read_at2(file, header, options) : read_columns(file, options);
  if (record.values.size() < 2) file.fail(file.size(), "a record needs at least two samples");
  record.in_g = header.in_g;
  return record;
}

Record read_record(const std::string& path, const RecordOptions& options) {
  return parse_record(TextFile(path), options);
}

Signal ground_acceleration(Record record, std::optional<double> scale) {
  require(scale || !record.in_g,
          "the record is in units of g, and the model's units are unknown: pass scale, such as "
          "9.81 for metres or 386.4 for inches");
  for (double& value : record.values) value *= scale.value_or(1);
  return sampled_signal(std::move(record.times), std::move(record.values));
}

}  // namespace suci
