#include <array>

#include "io/records/formats.hpp"
#include "io/tables/cell_table.hpp"
#include "io/tables/stamps.hpp"

namespace suci {
namespace {

// Formats that are not read as such, by a phrase of their headers.
const char* unread_format(const TextFile& file) {
  const std::array<std::array<const char*, 2>, 6> marks{
      {{"corrected accelerogram", "USGS SMC or CSMIP V1"},
       {"***end_of_header***", "LabVIEW LVM"},
       {"ground motion records of turk", "AFAD"},
       {"archivo estandar de aceleracion", "UNAM"},
       {"#stationcode", "CWB"},
       {"labview measurement", "LabVIEW LVM"}}};
  if (find_line(file, "gns science") != npos || find_line(file, "sec intervals") != npos)
    return "GeoNet V2A";
  for (const auto& [mark, name] : marks) {
    if (find_line(file, mark) != npos) return name;
  }
  return nullptr;
}

Record parse_any(const TextFile& file, const RecordOptions& options) {
  for (const auto parse : {parse_esm, parse_knet, parse_cosmos, parse_csmip, parse_uff, parse_peer,
                           parse_labview, parse_counted}) {
    std::optional<Record> record = parse(file, options);
    if (!record) continue;
    if (record->quantity != Quantity::unknown && options.quantity != Quantity::unknown &&
        record->quantity != options.quantity)
      file.fail(0, "the header says that this is a record of ", name_of(record->quantity),
                ", not of ", name_of(options.quantity));
    return std::move(*record);
  }
  const char* format = unread_format(file);
  try {
    const TextFile table(with_plain_comments(file), file.name());
    if (auto stamped =
            format == nullptr && !options.dt ? with_stamps_as_seconds(table) : std::nullopt)
      return parse_columns(TextFile(std::move(*stamped), file.name()), options, true);
    // Their blocks of header numbers would pass for samples in reading order.
    if (auto record = format == nullptr || options.rows ? parse_rows(table, options) : std::nullopt)
      return std::move(*record);
    return parse_columns(table, options);
  } catch (const InputError& error) {
    if (format == nullptr) throw;
    throw InputError(text(file.name(), ": this seems to be in the format ", format,
                          ", which suci reads only where it is a plain table (", error.what(),
                          ")"));
  }
}

}  // namespace

Record parse_record(const TextFile& file, const RecordOptions& options) {
  if (options.dt) require_positive("a record's dt", *options.dt);
  Record record = parse_any(file, options);
  if (record.values.size() < 2) file.fail(file.size(), "a record needs at least two samples");
  if (options.quantity != Quantity::unknown && options.quantity != record.quantity) {
    if (record.quantity != Quantity::unknown) record.unit.clear();
    record.quantity = options.quantity;
  }
  if (!options.unit.empty()) convert_unit(file, options.unit, record);
  record.in_g = record.unit == "g";
  if (options.start) {
    const double first = record.times[0];
    for (double& t : record.times) t = (t - first) + *options.start;
  }
  return record;
}

std::vector<std::string> column_titles(const std::string& path) {
  const std::string plain = with_plain_comments(TextFile(path));
  const TextFile file(with_stamps_as_seconds(TextFile(plain, path)).value_or(plain), path);
  const CellTable table(file, false);
  std::vector<std::string> titles;
  for (const std::size_t column : table.numeric()) {
    const std::string title = table.title(column);
    titles.push_back(lower_case(trimmed(title.substr(0, title.find_first_of("([")))));
  }
  return titles;
}

Record read_record(const std::string& path, const RecordOptions& options) {
  return parse_record(TextFile(path), options);
}

}  // namespace suci
