#include "io/records/formats.hpp"

namespace suci {
namespace {

struct Rows {
  std::vector<double> values;
  std::size_t first_line = 0;
  std::size_t width = 0;
  std::size_t bad_line = npos;  // A damaged row, or one that follows a short one.
  bool has_titles = false;      // One for each column.
};

Rows read_rows(const TextFile& file) {
  NumberReader reader(file, 0, {false, true});
  Rows rows;
  std::size_t titles = 0;
  std::size_t end = npos;
  for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
    const bool is_numeric = reader.read(line);
    const std::vector<double>& row = reader.values();
    if (!is_numeric && row.size() < 2 && rows.width == 0) {
      titles = reader.field_count();
    } else if (!is_numeric && row.empty() && !starts_with_missing_value(file[line])) {
      end = std::min(end, line);
    } else if (!is_numeric || end != npos || (rows.width > 0 && row.size() > rows.width)) {
      if (rows.width == 0) continue;
      rows.bad_line = std::min(end, line);
      break;
    } else {
      if (rows.width == 0) rows = {{}, line, row.size(), npos, titles == row.size()};
      if (row.size() < rows.width) end = line;
      rows.values.insert(rows.values.end(), row.begin(), row.end());
    }
  }
  return rows;
}

// The mean change between values that lie `stride` apart, starting at every `every`-th.
double roughness(const std::vector<double>& values, std::size_t first, std::size_t every,
                 std::size_t stride) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = first; i + stride < values.size(); i += every, ++count)
    sum += std::abs(values[i + stride] - values[i]);
  return sum / count;
}

// A record is smoother from each number to the next, also round the end of a row, than down a
// column.
bool is_in_reading_order(const Rows& rows) {
  const std::size_t size = rows.values.size();
  if (rows.width < 3 || rows.has_titles || size <= rows.width) return false;
  const double along = roughness(rows.values, 0, 1, 1);
  const double down = roughness(rows.values, 0, 1, rows.width);
  const double round_the_end = roughness(rows.values, rows.width - 1, rows.width, 1);
  const bool is_too_short_to_tell = size <= 3 * rows.width && rows.width >= 5;
  return is_too_short_to_tell ? down > along / 2 || size % rows.width != 0
                              : down > 1.2 * along && round_the_end < 1.5 * along;
}

}  // namespace

bool runs_along_rows(const TextFile& file) { return is_in_reading_order(read_rows(file)); }

std::optional<Record> parse_rows(const TextFile& file, const RecordOptions& options) {
  const bool has_choice = options.column || !options.column_title.empty();
  if (options.rows && (!options.dt || has_choice))
    file.fail(0, "rows = true needs dt, and no column");
  if (!options.dt || has_choice) return {};
  Rows rows = read_rows(file);
  if (!options.rows && !is_in_reading_order(rows)) return {};
  if (rows.bad_line != npos)
    file.fail(rows.bad_line, file.quote(rows.bad_line), " is not a row of ", rows.width,
              " numbers");
  if (rows.values.empty()) file.fail(file.size(), "no row holds only numbers");
  Record record{{}, std::move(rows.values)};
  read_remarks(file, rows.first_line, record);
  add_times(file, 0, options.dt, options, record);
  return record;
}

}  // namespace suci
