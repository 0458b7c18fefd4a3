#include "io/records/formats.hpp"

namespace suci {
namespace {

struct Header {
  std::optional<double> count;
  std::optional<double> dt;
  std::size_t count_line = npos;
};

void read_header_line(const TextFile& file, std::size_t line, Header& header) {
  const std::string content = lower_case(file[line]);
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

}  // namespace

std::optional<Record> parse_peer(const TextFile& file, const RecordOptions& options) {
  const Header header = read_header(file);
  if (header.count_line == npos) return {};
  if (!header.count || !header.dt || *header.dt <= 0) {
    file.fail(header.count_line, "expected a count NPTS and a positive DT in ",
              file.quote(header.count_line));
  }
  Record record;
  choose_channel(file, {0}, options, record);
  NumberReader reader(file, header.count_line + 1, {false, true});
  std::size_t line = file.next_content(header.count_line + 1);
  while (line < file.size() && !reader.read(line)) line = file.next_content(line + 1);
  if (const std::size_t stated = find_line(file, "units of", 0, line); stated != npos)
    read_title(words_of(file[stated])[0], record);
  read_remarks(file, line, record);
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
  add_times(file, header.count_line, header.dt, options, record);
  return record;
}

}  // namespace suci
