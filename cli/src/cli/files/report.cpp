#include "cli/files/report.hpp"

#include <cstdio>

#include "cli/files/output_file.hpp"

namespace suci::cli {

void ReportArguments::declare(Command& command, const std::string& plot_help) {
  command.group("Output");
  command.option("-o,--output", "FILE", csv, "Write CSV; - is standard output");
  command.option("--plot", "FILE", plot, plot_help + " (.svg, .png or .pdf)");
}

void ReportArguments::check(const std::vector<std::string>& inputs) const {
  if (plot) check_plot_name(*plot);
  check_outputs({csv, plot}, inputs);
}

void ReportArguments::say(const std::string& words) const {
  std::fputs(words.c_str(), csv == "-" ? stderr : stdout);
  std::fflush(stdout);
}

void ReportArguments::save(const Table& table, const std::string& title,
                           const std::vector<Panel>& panels) const {
  if (csv) write_file(*csv, table.csv());
  if (plot) draw(*plot, title, panels);
}

}  // namespace suci::cli
