#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "cli/files/report.hpp"
#include "suci/internal/methods.hpp"

namespace suci::cli {
namespace {

struct SpectrumArguments {
  MethodListArguments methods;
  ReportArguments report;
  std::optional<double> damping, frequency, period_error, decay;
  std::vector<double> omega_dt;
};

// From 0.01 to 10,000.
std::vector<double> logarithmic_grid(int per_decade) {
  std::vector<double> grid;
  for (int k = -2 * per_decade; k <= 4 * per_decade; ++k)
    grid.push_back(std::pow(10.0, static_cast<double>(k) / per_decade));
  return grid;
}

Table tabulate(const std::vector<Method>& methods, double damping,
               const std::vector<double>& grid) {
  Table table({"method", "rho", "omega_dt", "spectral_radius", "amplitude_decay", "period_error"});
  for (const Method& method : methods) {
    const Spectrum spectrum(method, damping);
    for (const double omega_dt : grid) {
      const Response at = spectrum.at(omega_dt);
      table.add({method.name,
                 {effective_rho(method), "{:g}"},
                 {omega_dt, "{:.4g}"},
                 {at.spectral_radius, "{:.6f}"},
                 {at.amplitude_decay, "{:.3e}"},
                 {at.period_error, "{:.3e}"}});
    }
  }
  return table;
}

std::vector<Panel> chart(const std::vector<Method>& methods, double damping) {
  const std::string x = "\u03C9\u00B7dt";
  std::vector<Panel> panels{{x, "spectral radius", {}, true, false},
                            {x, "|amplitude decay| per period", {}, true, true},
                            {x, "|period error|", {}, true, true}};
  for (const Method& method : methods) {
    const Spectrum spectrum(method, damping);
    for (Panel& panel : panels)
      panel.curves.push_back({text(method.name, ", rho ", effective_rho(method)), {}});
    for (const double omega_dt : logarithmic_grid(50)) {
      const Response at = spectrum.at(omega_dt);
      const std::array values{at.spectral_radius, std::abs(at.amplitude_decay),
                              std::abs(at.period_error)};
      for (std::size_t k = 0; k < values.size(); ++k) {
        // Below this lies rounding noise.
        if (k == 0 || values[k] > 1e-12)
          panels[k].curves.back().points.push_back({omega_dt, values[k]});
      }
    }
  }
  return panels;
}

Table recommend(const std::vector<Method>& methods, const SpectrumArguments& arguments) {
  const double period_error = arguments.period_error.value_or(0.01);
  const double decay = arguments.decay.value_or(0.01);
  require_positive("--frequency", *arguments.frequency);
  require_positive("--period-error", period_error);
  require_positive("--decay", decay);
  arguments.report.say(text("The longest steps that keep ", *arguments.frequency,
                            " Hz within a period error of ", period_error, " and a decay of ",
                            decay, " per period:\n"));
  Table table({"method", "rho", "dt", "omega_dt", "steps_per_period", "solves_per_period"});
  for (const Method& method : methods) {
    const double omega_dt =
        Spectrum(method, arguments.damping.value_or(0)).largest_step(period_error, decay);
    const auto tableau = has_tableau(method) ? make_tableau(method) : reconstruction(method);
    const double solves = tableau ? static_cast<double>(tableau->c.size() - 1) : 1;
    const double steps = 2 * M_PI / omega_dt;
    table.add({method.name,
               {effective_rho(method), "{:g}"},
               {1 / (steps * *arguments.frequency), "{:.4g}"},
               {omega_dt, "{:.4g}"},
               {steps, "{:.1f}"},
               {steps * solves, "{:.1f}"}});
  }
  return table;
}

int report_spectrum(const SpectrumArguments& arguments) {
  arguments.report.check({});
  require(arguments.frequency || !(arguments.period_error || arguments.decay),
          "--period-error and --decay need --frequency");
  const std::vector<Method> methods = arguments.methods.methods({"suci5"}, {});
  const double damping = arguments.damping.value_or(0);
  const auto on_grid = [&](int per_decade) {
    return tabulate(methods, damping,
                    arguments.omega_dt.empty() ? logarithmic_grid(per_decade) : arguments.omega_dt);
  };
  const Table shown = arguments.frequency ? recommend(methods, arguments) : on_grid(2);
  if (arguments.report.csv != "-") arguments.report.say(shown.aligned());
  arguments.report.save(arguments.frequency ? shown : on_grid(20),
                        text("Response of a free oscillator with damping ratio ", damping),
                        chart(methods, damping));
  return success;
}

}  // namespace

void add_spectrum(const Command& program) {
  const auto arguments = std::make_shared<SpectrumArguments>();
  Command command = program.subcommand(
      "spectrum", "Show numerical damping and period error, or find a step for a frequency",
      "  suci spectrum --method suci4,suci6,generalized-alpha --rho 0,0.8 --plot spectrum.svg\n"
      "  suci spectrum --method suci5,newmark --frequency 20 --period-error 1e-4 --decay 1e-3");
  arguments->methods.declare(command, "suci5");
  command.group("Oscillator");
  command.option("--damping", "ZETA", arguments->damping, "The physical damping ratio (default 0)");
  command.option("--omega-dt", "LIST", arguments->omega_dt,
                 "Where to evaluate (default 0.01 to 10000)");
  command.option("--frequency", "HZ", arguments->frequency,
                 "Find the longest step that resolves this frequency");
  command.option("--period-error", "E", arguments->period_error,
                 "The relative period error allowed (default 0.01)");
  command.option("--decay", "E", arguments->decay,
                 "The share of the amplitude that a period may lose (default 0.01)");
  arguments->report.declare(command, "Draw the curves");
  command.action([arguments] { return report_spectrum(*arguments); });
}

}  // namespace suci::cli
