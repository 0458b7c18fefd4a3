#include <numeric>

#include "io/records/formats.hpp"

namespace suci {

std::optional<Record> parse_knet(const TextFile& file, const RecordOptions& options) {
  const std::size_t rate_line = find_line(file, "freq(hz)");
  const std::size_t scale_line = find_line(file, "(gal)/");
  if (rate_line == npos || scale_line == npos) return {};
  const std::size_t duration_line = find_line(file, "time(s)");
  const std::size_t last_line = find_line(file, "memo.");
  if (duration_line == npos || last_line == npos)
    file.fail(scale_line, "a K-NET header needs the lines 'Duration Time(s)' and 'Memo.'");
  const double rate = number_after(file[rate_line], "freq(hz)").value_or(0);
  const double duration = number_after(file[duration_line], "time(s)").value_or(0);
  const double scale = number_after(file[scale_line], "factor").value_or(0) /
                       number_after(file[scale_line], "(gal)/").value_or(0);
  if (!std::isnormal(scale)) file.fail(scale_line, "expected a scale such as 3920(gal)/6182761");

  Record record;
  choose_channel(file, {0}, options, record);
  record.values = read_samples(file, duration_line, std::round(rate * duration), last_line + 1, 9);
  // The counts carry the sensor's offset, which can exceed the peak.
  const double mean = std::accumulate(record.values.begin(), record.values.end(), 0.0) /
                      static_cast<double>(record.values.size());
  for (double& value : record.values) value = (value - mean) * scale;
  set_unit("gal", record);
  add_times(file, rate_line, 1 / rate, options, record);
  return record;
}

}  // namespace suci
