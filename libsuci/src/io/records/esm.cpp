#include "io/records/formats.hpp"

namespace suci {

std::optional<Record> parse_esm(const TextFile& file, const RecordOptions& options) {
  constexpr std::size_t header_lines = 200;
  const std::size_t step_line = find_line(file, "sampling_interval_s", 0, header_lines);
  const std::size_t count_line = find_line(file, "ndata", 0, header_lines);
  if (step_line == npos || count_line == npos) return {};
  Record record;
  choose_channel(file, {0}, options, record);
  std::string_view unit;
  std::size_t line = 0;
  for (; line < file.size() &&
         (line <= count_line || file[line].empty() || file[line].find(':') != npos);
       ++line) {
    const std::size_t colon = file[line].find(':');
    if (colon == npos) continue;
    const std::string key = lower_case(trimmed(file[line].substr(0, colon)));
    const std::string_view value = trimmed(file[line].substr(colon + 1));
    if (key == "units") unit = value;
    if (key != "data_type") continue;
    if (lower_case(value).find("spectr") != npos)
      file.fail(line, "this is a spectrum, not a record in time");
    read_title(value, record);
  }
  set_unit(unit, record);
  record.values =
      read_samples(file, count_line, number_after(file[count_line], "ndata", true), line, 60);
  add_times(file, step_line, number_after(file[step_line], "sampling_interval_s"), options, record);
  return record;
}

}  // namespace suci
