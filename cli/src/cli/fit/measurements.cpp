#include "cli/fit/measurements.hpp"

#include <fmt/format.h>

#include "suci/internal/files.hpp"

namespace suci::cli {

Measurements::Measurements(const std::string& path, const OutputOptions& model_output, Index dofs) {
  std::vector<std::string> known = column_names(model_output);
  known.erase(known.begin());
  for (const std::string& title : column_titles(path)) {
    const auto numbered = numbered_column(title);
    const bool is_motion = numbered && numbered->kind.find_first_of("uva") == 0 &&
                           numbered->number >= 1 && numbered->number <= dofs;
    const auto match = std::find_if(known.begin(), known.end(), [&](const std::string& own) {
      return lower_case(own) == title;
    });
    if (!is_motion && match == known.end()) continue;
    RecordOptions options{};
    options.column_title = is_motion ? title : *match;
    const Record record = read_record(path, options);
    names.push_back(options.column_title);
    times = record.times;
    values.conservativeResize(static_cast<Index>(names.size()), static_cast<Index>(times.size()));
    values.bottomRows(1) = Eigen::RowVectorXd::Map(record.values.data(), values.cols());
    warnings = record.warnings;
  }
  known.resize(std::min<std::size_t>(known.size(), 12));
  require(!names.empty(), path, ": no title names a column of the model, such as ",
          fmt::format("{}", fmt::join(known, ", ")));
  require(times[0] >= 0, path, ": its times start at ", times[0], ", before the run");
}

void Measurements::ask_for(OutputOptions& output) const {
  output = without_rows(output);
  output.times = times;
  output.dofs.clear();
  for (const std::string& name : names) {
    const auto numbered = numbered_column(name);
    if (numbered && numbered->kind.find_first_of("uva") == 0)
      output.dofs.push_back(numbered->number - 1);
  }
}

std::vector<Index> Measurements::places_in(const OutputOptions& output) const {
  const std::vector<std::string> columns = column_names(output);
  std::vector<Index> places(names.size());
  std::transform(names.begin(), names.end(), places.begin(), [&](const std::string& name) {
    const auto found = std::find(columns.begin(), columns.end(), name);
    require(found != columns.end(), "the model no longer has the column ", name);
    return found - columns.begin();
  });
  return places;
}

}  // namespace suci::cli
