#include "cli/sweep/sweep_report.hpp"

#include <filesystem>
#include <set>

namespace suci::cli {
namespace {

constexpr std::size_t most_named_curves = 14;

// The cases may differ in their columns.
std::vector<std::string> columns_of(const Cases& cases, const Journal& journal) {
  std::vector<std::string> columns;
  std::set<std::string_view> known{"t", ""};
  for (std::size_t row = 0; row < cases.rows.size(); ++row) {
    const CaseResult* result = journal.find(cases.key(row));
    if (result == nullptr) continue;
    for (const auto name : split(result->columns, ',')) {
      if (known.insert(name).second) columns.emplace_back(name);
    }
  }
  return columns;
}

std::map<std::string, double> values_by_name(const CaseResult& result) {
  std::map<std::string, double> values;
  const auto names = split(result.columns, ',');
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (k < result.peaks.size()) values[text("peak_", names[k])] = std::abs(result.peaks[k]);
    if (k < result.lows.size()) values[text("min_", names[k])] = result.lows[k];
    if (k < result.highs.size()) values[text("max_", names[k])] = result.highs[k];
    if (k < result.finals.size()) values[text("final_", names[k])] = result.finals[k];
  }
  return values;
}

double value_in(const std::map<std::string, double>& values, const std::string& name) {
  return values.count(name) > 0 ? values.at(name) : NAN;
}

// A number keeps the digits that the user wrote.
Table::Cell parameter_cell(const std::string& value) {
  Table::Cell cell(value);
  if (parse_number(value)) cell.exact = value;
  return cell;
}

std::string curve_name(const Cases& cases, std::size_t row, std::size_t abscissa, bool is_short) {
  std::string name;
  for (std::size_t k = 0; k < cases.names.size(); ++k) {
    const std::string& value = cases.rows[row][k];
    if (k == abscissa) continue;
    name += name.empty() ? "" : ", ";
    name += parse_number(value) || !is_short ? cases.names[k] + " = " + value
                                             : std::filesystem::path(value).filename().string();
  }
  return name;
}

Curve median_of(std::map<double, std::vector<double>> values) {
  Curve median{"median", {}, Curve::Style::bold};
  for (auto& [x, own] : values) {
    std::sort(own.begin(), own.end());
    median.points.push_back({x, (own[own.size() / 2] + own[(own.size() - 1) / 2]) / 2});
  }
  return median;
}

}  // namespace

Table sweep_table(const Cases& cases, const Journal& journal) {
  const std::vector<std::string> columns = columns_of(cases, journal);
  std::vector<std::string> numbers;
  for (const std::string kind : {"peak_", "final_"}) {
    for (const std::string& column : columns) numbers.push_back(kind + column);
  }
  numbers.emplace_back("final_t");
  std::vector<std::string> headings;
  for (const std::string& name : cases.names) headings.push_back(Table::Cell(name).exact);
  headings.emplace_back("status");
  headings.insert(headings.end(), numbers.begin(), numbers.end());
  headings.insert(headings.end(), {"steps", "estimated_error", "warnings", "message", "history"});
  std::vector<std::string> extremes;
  for (const std::string& column : columns)
    extremes.insert(extremes.end(), {"min_" + column, "max_" + column});
  headings.insert(headings.end(), extremes.begin(), extremes.end());
  headings.emplace_back("seed");
  Table table(headings);
  for (std::size_t k = 0; k < cases.rows.size(); ++k) {
    const CaseResult* result = journal.find(cases.key(k));
    if (result == nullptr) continue;
    std::vector<Table::Cell> row;
    for (const std::string& value : cases.rows[k]) row.push_back(parameter_cell(value));
    row.emplace_back(result->status);
    const auto values = values_by_name(*result);
    for (const std::string& name : numbers) row.emplace_back(value_in(values, name), "{:.6g}");
    row.insert(row.end(), {{result->steps, "{}"},
                           {result->estimated_error, "{:.1e}"},
                           result->warnings,
                           result->message,
                           result->history});
    for (const std::string& name : extremes) row.emplace_back(value_in(values, name), "{:.6g}");
    row.emplace_back(result->seed, "{}");
    table.add(std::move(row));
  }
  return table;
}

std::size_t abscissa_of(const Cases& cases, const std::optional<std::string>& name) {
  std::size_t best = 0;
  std::size_t most = 0;
  for (std::size_t k = 0; k < cases.names.size(); ++k) {
    std::set<double> numbers;
    for (const auto& row : cases.rows) {
      if (const auto number = parse_number(row[k])) numbers.insert(*number);
    }
    if (name.value_or(cases.names[k]) != cases.names[k] || numbers.size() < most) continue;
    best = k;
    most = numbers.size();
  }
  require(most > 0, "--plot needs a varied parameter with numbers for values",
          name ? ", and '" + *name + "' is none" : "");
  return best;
}

Panel sweep_plot(const Cases& cases, const Journal& journal, std::size_t abscissa,
                 const std::optional<std::string>& column) {
  const std::vector<std::string> columns = columns_of(cases, journal);
  require(!columns.empty(), "no case has a result to plot");
  std::string name = column.value_or(columns[0]);
  if (std::count(columns.begin(), columns.end(), name) > 0) name = "peak_" + name;
  Panel panel{cases.names[abscissa], name, {}};
  std::map<std::string, std::size_t> places;
  std::map<double, std::vector<double>> at_x;
  for (std::size_t row = 0; row < cases.rows.size(); ++row) {
    const CaseResult& result = *journal.find(cases.key(row));
    const auto x = parse_number(cases.rows[row][abscissa]);
    // A collapse ranks above every peak. A case that was never run to its end has no rank.
    const double y = result.status == "failed" ? HUGE_VAL : value_in(values_by_name(result), name);
    if (!x || std::isnan(y)) continue;
    const auto [place, is_new] =
        places.emplace(curve_name(cases, row, abscissa, false), places.size());
    if (is_new) panel.curves.push_back({curve_name(cases, row, abscissa, true), {}});
    panel.curves[place->second].points.push_back({*x, y});
    at_x[*x].push_back(y);
  }
  require(!at_x.empty(), "--plot-column: no case has a value of '", name, "'",
          suggestion(column.value_or(""), columns));
  for (Curve& curve : panel.curves) {
    std::sort(curve.points.begin(), curve.points.end());
    if (at_x.size() == 1) curve.style = Curve::Style::marked;
    if (places.size() > most_named_curves) curve = {"", curve.points, Curve::Style::faint};
  }
  if (places.size() > 1) panel.curves.push_back(median_of(at_x));
  return panel;
}

}  // namespace suci::cli
