#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/commands/commands.hpp"
#include "cli/files/output_file.hpp"
#include "cli/files/plot.hpp"
#include "cli/files/table.hpp"
#include "cli/fit/least_squares.hpp"
#include "cli/fit/measurements.hpp"
#include "cli/run_arguments.hpp"

namespace suci::cli {
namespace {

constexpr double near_bound = 1e-3;  // Of a standard error.

struct FitArguments {
  RunArguments run;
  std::optional<std::string> data, result, plot;
  std::vector<std::string> varied, weights;
};

// One run, at the data's times.
struct Evaluation {
  Vector parameters;
  Eigen::MatrixXd values;
  std::vector<Index> places;
  StepLog log;
  std::vector<Diagnostic> warnings;
};

class Fit {
 public:
  explicit Fit(const FitArguments& arguments)
      : arguments_(arguments),
        script_(arguments.run.model.load()),
        data_(checked_data(), script_.settings().output, script_.dofs()) {
    read_parameters();
    require(data_.values.size() > study_.parameters.size(), *arguments.data,
            ": it has no more values than there are parameters");
    for (const std::string& warning : data_.warnings)
      warnings_.push_back({Code::doubtful_input, message(warning)});
    weights_ = (data_.values.rowwise().maxCoeff() - data_.values.rowwise().minCoeff())
                   .unaryExpr([](double range) { return range > 0 ? 1 / range : 1; });
    if (!arguments.weights.empty()) read_weights();
  }

  int execute() {
    Settings first = settings_of(script_);
    best_ = evaluate(study_.parameters, first, true);
    study_.options = first.options;
    study_.is_checked = false;
    bool has_converged = descend();
    // The standard errors hold once each column counts by its own noise.
    if (arguments_.weights.empty() && weights_.size() > 1 && rms().minCoeff() > 0) {
      weights_ = rms().cwiseInverse();
      has_converged = descend();
    }
    Settings last = settings_;
    best_ = evaluate(best_.parameters, last, true);
    warnings_.insert(warnings_.end(), best_.warnings.begin(), best_.warnings.end());
    study_.is_checked = true;
    report(uncertainty_of(jacobian(), residuals(best_)), has_converged);
    return has_converged && !(settings_.strict && !warnings_.empty()) ? success
                                                                      : integration_failed;
  }

 private:
  std::string checked_data() const {
    require(arguments_.data && !arguments_.varied.empty(),
            "a fit needs --data FILE.csv and --vary NAMES");
    std::vector<std::string> inputs = script_.files();
    inputs.push_back(*arguments_.data);
    check_outputs({arguments_.result, arguments_.plot}, inputs);
    if (arguments_.plot) check_plot_name(*arguments_.plot);
    return *arguments_.data;
  }

  Settings settings_of(const lua::Script& script) const {
    Settings settings = arguments_.run.model.settings(script);
    settings.options.t_end = data_.times.back();
    data_.ask_for(settings.output);
    settings.complete(true);
    return settings;
  }

  void read_parameters() {
    std::vector<std::string> names;
    const auto count = static_cast<Index>(arguments_.varied.size());
    problem_.lower = -(problem_.upper = Vector::Constant(count, HUGE_VAL));
    for (Index k = 0; k < count; ++k) {
      const auto parts = split(arguments_.varied[k], '=');
      names.emplace_back(parts[0]);
      if (parts.size() == 1) continue;
      const auto bounds = split(parts[1], ':');
      require(bounds.size() == 2, "--vary ", arguments_.varied[k],
              ": write NAME or NAME=LOW:HIGH; --set gives the first guess");
      if (!bounds[0].empty()) problem_.lower[k] = number_for_flag("--vary", bounds[0]);
      if (!bounds[1].empty()) problem_.upper[k] = number_for_flag("--vary", bounds[1]);
      require(problem_.lower[k] < problem_.upper[k], "--vary ", arguments_.varied[k],
              ": the lower bound must come first");
    }
    study_ = lua::study_of(arguments_.run.model.path, arguments_.run.model.script_options(), names,
                           [this](const lua::Script& script) { return settings_of(script); });
    study_.parameters = study_.parameters.cwiseMax(problem_.lower).cwiseMin(problem_.upper);
  }

  void read_weights() {
    weights_.setOnes();
    for (const std::string& given : arguments_.weights) {
      const auto parts = split(given, '=');
      const auto column = std::find(data_.names.begin(), data_.names.end(), parts[0]);
      require(parts.size() == 2 && column != data_.names.end(), "--weights ", given,
              ": write COLUMN=W, for a column among ",
              fmt::format("{}", fmt::join(data_.names, ", ")));
      const double weight = number_for_flag("--weights", parts[1]);
      require(weight >= 0, "--weights ", given, ": a weight cannot be negative");
      weights_[column - data_.names.begin()] = weight;
    }
  }

  // A checked run may refine the steps of its settings for an accuracy. Later ones keep those.
  Evaluation evaluate(const Vector& parameters, Settings& settings, bool is_checked) {
    const Variant variant = study_.build(parameters);
    settings.output = variant.output;
    Evaluation found{parameters,
                     Eigen::MatrixXd(data_.values.rows(), data_.values.cols()),
                     data_.places_in(variant.output),
                     {},
                     {}};
    Simulation simulation(variant.model, settings,
                          is_checked ? std::make_shared<PriorCheck>(RunCost{1e-6, 1e-6}) : nullptr);
    Index rows = 0;
    simulation.on_row = [&](const Recorder::Row& row) {
      found.values.col(rows++) =
          Vector::Map(row.data(), static_cast<Index>(row.size()))(found.places);
    };
    simulation.on_step = [&](const StepResult& step) {
      found.log.after_step(simulation.integrator(), step);
    };
    simulation.run();
    require(rows == found.values.cols() && found.values.allFinite(),
            "the run has no value at some of the data's times; an event may stop it");
    found.warnings = simulation.warnings();
    settings_ = settings = simulation.settings();
    settings_.accuracy.reset();
    ++runs_;
    return found;
  }

  Vector residuals(const Evaluation& run) const {
    return (weights_.asDiagonal() * (run.values - data_.values)).reshaped();
  }
  Vector rms() const {
    return (best_.values - data_.values).array().square().rowwise().mean().sqrt();
  }

  Eigen::MatrixXd jacobian() {
    study_.parameters = best_.parameters;
    const Derivatives found = differentiate(study_, best_.log, data_.times);
    if (study_.is_checked)
      warnings_.insert(warnings_.end(), found.warnings.begin(), found.warnings.end());
    Eigen::MatrixXd slopes(data_.values.size(), study_.parameters.size());
    for (Index k = 0; k < slopes.cols(); ++k)
      slopes.col(k) =
          (weights_.asDiagonal() * found.by_parameter[k](best_.places, Eigen::all)).reshaped();
    return slopes.array().isFinite().select(slopes, 0);
  }

  bool descend() {
    bool is_first = true;
    problem_.residuals = [&](const Vector& parameters) -> std::optional<Vector> {
      try {
        Settings settings = settings_;
        settings.strict = false;
        const Evaluation trial = evaluate(parameters, settings, false);
        if (std::exchange(is_first, false) || residuals(trial).norm() < residuals(best_).norm())
          best_ = trial;
        return residuals(trial);
      } catch (const Error&) {
        return {};
      }
    };
    problem_.jacobian = [&] {
      if (!arguments_.run.quiet)
        fmt::print(stderr, "iteration {:>3}: rms {:.6g} at {:.6g}\n", ++iterations_,
                   fmt::join(rms(), ", "), fmt::join(best_.parameters, ", "));
      return jacobian();
    };
    Vector parameters = best_.parameters;
    return minimize(problem_, parameters, data_.values.size());
  }

  void doubt(const std::string& finding) {
    warnings_.push_back({Code::doubtful_fit, message(finding)});
  }

  void report(const Uncertainty& uncertainty, bool has_converged) {
    nlohmann::ordered_json result{{"converged", has_converged},
                                  {"parameters", {}},
                                  {"standard_errors", {}},
                                  {"rms", std::sqrt(rms().array().square().mean())}};
    Table table({"parameter", "value", "standard_error"});
    for (Index k = 0; k < best_.parameters.size(); ++k) {
      const double value = best_.parameters[k];
      const double error = uncertainty.standard_errors[k];
      result["parameters"][study_.names[k]] = value;
      result["standard_errors"][study_.names[k]] = error;
      table.add({study_.names[k], {value, "{:.7g}"}, {error, "{:.2g}"}});
      if (std::min(value - problem_.lower[k], problem_.upper[k] - value) < near_bound * error)
        doubt(study_.names[k] + " is at its bound, where its standard error says little");
    }
    std::vector<std::string> confounded;
    for (const Index k : uncertainty.confounded) confounded.push_back(study_.names[k]);
    if (!confounded.empty())
      doubt(fmt::format(confounded.size() > 1
                            ? "the data can hardly tell {} apart; fix one, or add other data"
                            : "the data do not determine {}",
                        fmt::join(confounded, " and ")));
    if (!has_converged) doubt("the fit has not converged; start nearer, with --set");
    std::vector<Panel> panels;
    for (Index row = 0; row < data_.values.rows(); ++row) {
      result["rms_of_columns"][data_.names[row]] = rms()[row];
      Panel& panel = panels.emplace_back(
          Panel{"t", data_.names[row], {{"data", {}, Curve::Style::dots}, {"fit", {}}}});
      for (Index k = 0; k < data_.values.cols(); ++k) {
        panel.curves[0].points.push_back({data_.times[k], data_.values(row, k)});
        panel.curves[1].points.push_back({data_.times[k], best_.values(row, k)});
      }
    }
    result["warnings"] = nlohmann::json::array();
    for (const Diagnostic& warning : warnings_)
      result["warnings"].push_back(warning.text(flag_terms()));
    if (arguments_.result)
      write_file(*arguments_.result,
                 result.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
    if (!arguments_.run.quiet || !arguments_.result)
      fmt::print(arguments_.result == "-" ? stderr : stdout,
                 "{}rms of {}: {:.4g}, after {} trials\n", table.aligned(),
                 fmt::join(data_.names, ", "), fmt::join(rms(), ", "), runs_);
    print_warnings(warnings_);
    if (arguments_.plot) draw(*arguments_.plot, "Data and fit", panels);
  }

  const FitArguments& arguments_;
  lua::Script script_;
  Measurements data_;
  Study study_;
  Settings settings_;
  LeastSquares problem_;
  Vector weights_;
  Evaluation best_;
  std::vector<Diagnostic> warnings_;
  int iterations_ = 0;
  int runs_ = 0;
};

}  // namespace

void add_fit(const Command& program) {
  const auto arguments = std::make_shared<FitArguments>();
  Command command = program.subcommand(
      "fit", "Calibrate a model's parameters against measured data",
      "  suci fit damper.lua --data test.csv --vary stiffness,yield=0: -o fit.json --plot fit.svg");
  command.group("Fit");
  command.option("--data", "FILE.csv", arguments->data,
                 "Times, and columns with the names of the model's");
  command.option("--vary", "LIST", arguments->varied,
                 "The parameters, each as NAME or NAME=LOW:HIGH");
  command.option("--weights", "LIST", arguments->weights,
                 "COLUMN=W multiplies its residuals (default 1 / its scatter)");
  arguments->run.declare_integration(command);
  command.group("Output");
  command.option("-o,--output", "FIT.json", arguments->result,
                 "Write the parameters, their standard errors and the rms");
  command.option("--plot", "FILE", arguments->plot,
                 "Draw the data and the fit (.svg, .png or .pdf)");
  command.flag("-q,--quiet", arguments->run.quiet, "No progress");
  command.action([arguments] { return Fit(*arguments).execute(); });
}

}  // namespace suci::cli
