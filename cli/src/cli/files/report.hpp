#pragma once

#include "cli/command_line.hpp"
#include "cli/files/plot.hpp"
#include "cli/files/table.hpp"

namespace suci::cli {

/// Where a study's results go: a table on standard output, and on request CSV and a plot.
struct ReportArguments {
  std::optional<std::string> csv;
  std::optional<std::string> plot;

  void declare(Command& command, const std::string& plot_help);
  /// Call before the work, so that a bad name costs nothing.
  void check(const std::vector<std::string>& inputs) const;
  /// For people. It moves to standard error if the CSV takes standard output.
  void say(const std::string& words) const;
  void save(const Table& table, const std::string& title, const std::vector<Panel>& panels) const;
};

}  // namespace suci::cli
