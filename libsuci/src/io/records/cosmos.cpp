#include "io/records/formats.hpp"

namespace suci {
namespace {

constexpr std::size_t real_of_step = 62;  // In ms. Real 34 is the step before processing.

std::optional<double> leading_count(const TextFile& file, std::size_t line) {
  std::size_t place = 0;
  return take_number(file[line], place, true);
}

std::size_t stated_width(const TextFile& file, std::size_t line) {
  return format_width(file[line], file[line].rfind('('));
}

}  // namespace

std::optional<Record> parse_cosmos(const TextFile& file, const RecordOptions& options) {
  if (find_line(file, "(format v", 0, 10) == npos) return {};
  const std::vector<std::size_t> channels = find_lines(file, "real-header values");
  if (channels.empty()) file.fail(file.size(), "this COSMOS file has no real header");
  Record record;
  const std::size_t reals_line = choose_channel(file, channels, options, record);
  const std::vector<double> reals = read_samples(file, reals_line, leading_count(file, reals_line),
                                                 reals_line + 1, stated_width(file, reals_line));
  std::size_t line = reals_line;
  do {
    line = find_line(file, "units=", line + 1, npos);
    if (line == npos)
      file.fail(file.size(), "the file ends before the line that announces the samples");
  } while (file[line][0] == '|');
  const std::string header = lower_case(file[line]);
  read_title(header.substr(0, header.find(',')), record);
  const std::size_t unit = header.find("units=") + 6;
  set_unit(header.substr(unit, header.find_first_of("(,", unit) - unit), record);
  record.values =
      read_samples(file, line, leading_count(file, line), line + 1, stated_width(file, line));
  const bool has_step = reals.size() >= real_of_step && reals[real_of_step - 1] > 0;
  if (!has_step && !options.dt) file.fail(reals_line, "the header gives no time step, so pass dt");
  add_times(file, reals_line, has_step ? reals[real_of_step - 1] / 1000 : options.dt, options,
            record);
  return record;
}

}  // namespace suci
