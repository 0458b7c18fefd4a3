#include "cli/study/sensitivity_columns.hpp"

#include <fmt/format.h>

namespace suci::cli {

SensitivityColumns::SensitivityColumns(const RunArguments& arguments)
    : study_(lua::study_of(arguments.model.path, arguments.model.script_options(),
                           arguments.sensitivities,
                           [&](const lua::Script& script) { return arguments.settings(script); })) {
}

std::vector<Diagnostic> SensitivityColumns::write(const Simulation& simulation, OutputFile& file) {
  const OutputOptions& output = simulation.recorder().options();
  std::vector<std::string> names = simulation.recorder().columns();
  std::vector<std::size_t> chosen;
  for (std::size_t column = 1; column < output.first_energy_column(); ++column) {
    if (column >= output.first_named_column() || names[column][0] == 'u') chosen.push_back(column);
  }
  for (const std::string& parameter : study_.names) {
    for (const std::size_t column : chosen)
      names.push_back("d_" + names[column] + "_d_" + parameter);
  }
  Derivatives found;
  if (simulation.is_over() && !simulation.failure()) {
    std::vector<double> times(rows_.size());
    std::transform(rows_.begin(), rows_.end(), times.begin(),
                   [](const Recorder::Row& row) { return row[0]; });
    study_.options = simulation.settings().options;
    try {
      found = differentiate(study_, log, times);
    } catch (const IntegrationError& error) {
      found.warnings.push_back({Code::no_derivative, message("no derivatives were found: ",
                                                             error.diagnostic().finding)});
    }
  }
  file.write(fmt::format("{}\n", fmt::join(names, ",")));
  for (std::size_t place = 0; place < rows_.size(); ++place) {
    Recorder::Row& row = rows_[place];
    for (const Eigen::MatrixXd& own : found.by_parameter) {
      for (const std::size_t column : chosen)
        row.push_back(own(static_cast<Index>(column), static_cast<Index>(place)));
    }
    row.resize(names.size(), NAN);
    file.write_row(row);
  }
  return found.warnings;
}

}  // namespace suci::cli
