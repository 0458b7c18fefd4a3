#include "io/records/formats.hpp"

namespace suci {

void add_times(const TextFile& file, std::size_t line, std::optional<double> dt,
               const RecordOptions& options, Record& record, double start) {
  if (!dt || !(*dt > 0) || !std::isfinite(start + *dt * static_cast<double>(record.values.size())))
    file.fail(line, "expected a positive time step in ", file.quote(line));
  if (options.dt && std::abs(*options.dt - *dt) > 1e-9 * *dt)
    file.fail(line, "the header gives DT = ", *dt, ", but dt = ", *options.dt, " was passed");
  for (std::size_t i = 0; i < record.values.size(); ++i)
    record.times.push_back(start + static_cast<double>(i) * *dt);
}

std::size_t choose_channel(const TextFile& file, const std::vector<std::size_t>& starts,
                           const RecordOptions& options, Record& record) {
  if (!options.column_title.empty() || options.time_column || !options.time_title.empty() ||
      options.rows)
    file.fail(0, "this format has no columns to choose from, and its header gives the times");
  const int channel = options.column.value_or(1);
  if (channel < 1 || channel > static_cast<int>(starts.size()))
    file.fail(0, "there are no columns, and no channel ", channel, " among the file's ",
              starts.size());
  if (starts.size() > 1 && !options.column) {
    record.warnings.push_back(text(file.name(), ": this is the first of ", starts.size(),
                                   " channels; pass channel to choose one"));
  }
  return starts[channel - 1];
}

std::vector<double> read_samples(const TextFile& file, std::size_t header,
                                 std::optional<double> count, std::size_t first,
                                 std::size_t width) {
  if (!count || width == 0)
    file.fail(header, "expected the samples' count and layout in ", file.quote(header));
  Blocks blocks(file, first);
  std::vector<double> values =
      blocks.read(whole_number(file, header, *count, 2, 2'000'000'000, "the count of samples"),
                  width, "samples");
  const std::size_t next = blocks.next_line();
  // UFF ends a dataset with -1.
  if (next < file.size() && file[next] != "-1" &&
      file[next].find_first_not_of("0123456789.,;+-eEdD \t") == npos)
    file.fail(next, "there are more than the ", *count, " samples of the header");
  return values;
}

}  // namespace suci
