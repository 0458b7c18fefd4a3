#pragma once

#include "cli/files/plot.hpp"
#include "cli/files/table.hpp"
#include "cli/sweep/cases.hpp"
#include "cli/sweep/journal.hpp"

namespace suci::cli {

/// A row for each finished case, in the order of the cases.
Table sweep_table(const Cases& cases, const Journal& journal);

/// The place of the parameter to plot against: the named one, or the last with most numbers.
std::size_t abscissa_of(const Cases& cases, const std::optional<std::string>& name);
/// A curve for each combination of the other parameters, and their median.
Panel sweep_plot(const Cases& cases, const Journal& journal, std::size_t abscissa,
                 const std::optional<std::string>& column);

}  // namespace suci::cli
