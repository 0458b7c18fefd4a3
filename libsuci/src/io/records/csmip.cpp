#include "io/records/formats.hpp"

namespace suci {

std::optional<Record> parse_csmip(const TextFile& file, const RecordOptions& options) {
  if (find_line(file, "data equally spaced at", 0, 200) == npos) return {};
  Record record;
  record.quantity =
      options.quantity == Quantity::unknown ? Quantity::acceleration : options.quantity;
  // Such as "3251 POINTS OF ACCEL DATA EQUALLY SPACED...".
  const std::vector<std::size_t> blocks =
      find_lines(file, "of " + std::string(name_of(record.quantity), 5) + " data equally spaced");
  if (blocks.empty()) file.fail(0, "this CSMIP file holds no ", name_of(record.quantity));
  const std::size_t line = choose_channel(file, blocks, options, record);
  const std::string header = lower_case(file[line]);
  // Older files say "(UNITS: CM/SEC)", and newer ones "in cm/sec. (8f10.6)".
  const auto words = words_of(header, " \t:()");
  for (std::size_t k = 1; k < words.size(); ++k) {
    if (words[k - 1] == "units" || words[k - 1] == "in")
      set_unit(words[k].substr(0, words[k].find('.')), record);
  }
  std::size_t place = 0;
  record.values = read_samples(file, line, take_number(header, place, true), line + 1, 10);
  add_times(file, line, number_after(header, "spaced at"), options, record);
  return record;
}

}  // namespace suci
