#include "io/records/formats.hpp"

namespace suci {
namespace {

// The header's lines of free text may be empty, so find the one with the data type, count, spacing,
// start and step by its six numbers.
std::size_t find_layout(const TextFile& file, std::size_t start, std::vector<double>& layout) {
  for (std::size_t line = start + 1; line < std::min(file.size(), start + 30); ++line) {
    layout.clear();
    const auto fields = fixed_fields(file[line], 13);
    for (const std::string& field : fields) {
      if (const auto value = parse_field(field)) layout.push_back(*value);
    }
    if (fields.size() == 6 && layout.size() == 6) return line;
  }
  file.fail(start, "this UFF dataset has no line with its data type, count and spacing");
}

void read_ordinate(std::string_view line, Record& record) {
  const auto words = words_of(line);
  if (words.empty()) return;
  if (words[0] == "8") record.quantity = Quantity::displacement;
  if (words[0] == "11") record.quantity = Quantity::velocity;
  if (words[0] == "12") record.quantity = Quantity::acceleration;
  if (words.size() > 5 && words.back() != "NONE") set_unit(words.back(), record);
}

}  // namespace

std::optional<Record> parse_uff(const TextFile& file, const RecordOptions& options) {
  std::vector<std::size_t> datasets;
  for (std::size_t line = file.next_content(0), before = line; line < file.size();
       before = line, line = file.next_content(line + 1)) {
    if (file[before] != "-1" || file[line].substr(0, 2) != "58") continue;
    if (file[line].substr(0, 3) == "58b")
      file.fail(line, "this is binary UFF 58b; export it as ASCII");
    const std::size_t next = file.next_content(line + 1);
    // A column of numbers may hold -1 and 58 too.
    if (file[line] == "58" && next < file.size() && !parse_field(file[next]))
      datasets.push_back(line);
  }
  if (datasets.empty()) return {};
  Record record;
  std::vector<double> layout;
  const std::size_t layout_line =
      find_layout(file, choose_channel(file, datasets, options, record), layout);
  std::size_t line = layout_line;
  for (int axis = 0; axis < 4; ++axis) {
    line = file.next_content(line + 1);
    if (line == file.size()) file.fail(line, "the file ends inside a UFF header");
    if (axis == 0 && file[line].substr(0, 3) == "18 ")
      file.fail(line, "this is a spectrum, not a record in time");
    if (axis == 1) read_ordinate(file[line], record);
  }
  if (layout[0] != 2 && layout[0] != 4)
    file.fail(layout_line, "only real UFF data (types 2 and 4) can be used");
  const bool is_even = layout[2] != 0;
  const std::vector<double> numbers = read_samples(file, layout_line, layout[1] * (is_even ? 1 : 2),
                                                   line + 1, layout[0] == 2 ? 13 : 20);
  if (is_even) {
    record.values = numbers;
    add_times(file, layout_line, layout[4], options, record, layout[3]);
    return record;
  }
  if (options.dt) file.fail(layout_line, "this record has times of its own, so pass no dt");
  for (std::size_t k = 0; k + 1 < numbers.size(); k += 2) {
    record.times.push_back(numbers[k]);
    record.values.push_back(numbers[k + 1]);
  }
  return record;
}

}  // namespace suci
