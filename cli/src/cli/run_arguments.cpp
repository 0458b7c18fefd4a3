#include "cli/run_arguments.hpp"

#include <filesystem>

#include "cli/files/output_file.hpp"
#include "cli/files/plot.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"

namespace suci::cli {

void RunArguments::declare_integration(Command& command) {
  model.declare(command);
  method.declare(command);
  command.group("Steps");
  command.option("--accuracy", "E", accuracy,
                 "Refine the steps until the whole run's error is below this share of each range");
  command.option("--dt", "H", dt, "A fixed step");
  command.option("--rtol", "R", rtol, "Adaptive steps, with this relative tolerance on u");
  command.option("--atol", "A", atol,
                 "The absolute tolerance on u (default rtol / 1000 of the motion)");
  command.option("--dt-first", "H", dt_first, "The first adaptive step (default automatic)");
  command.option("--dt-min", "H", dt_min, "The shortest step");
  command.option("--dt-max", "H", dt_max, "The longest adaptive step");
  command.option("--max-steps", "N", max_steps, "The most steps (default 1e10)");
  command.flag("--no-subdivide", no_subdivide,
               "Never halve a fixed step: fail if Newton does, and warn at an undeclared kink");
  command.option("--newton", "KIND", newton, "reuse (default), or paper: full Newton to 1e-8");
  command.option(
      "--newton-tol", "E", newton_tolerance,
      "The most that Newton may leave (relative; by default it follows the step's error)");
  command.flag("--verify", verify, "Measure the run's error, whatever that costs");
  command.flag("--no-verify", no_verify, "Do not measure it, even where that is cheap");
}

void RunArguments::declare(Command& command) {
  declare_integration(command);
  command.group("Output");
  command.option("-o,--output", "FILE", output, "Write the history as CSV; - is standard output");
  command.option("--output-dt", "H", output_dt, "Write rows at this interval, not at every step");
  command.flag("--energy", energy, "Add columns for the energy balance");
  command.option("--accelerations", "KIND", accelerations,
                 "direct (default), differenced from u, or absolute: with the ground motion");
  command.option("--events", "FILE", events, "Write the events as CSV");
  command.option("--plot", "FILE", plot,
                 "Draw a plot (.svg, .png or .pdf), or animate a mechanism (.gif)");
  command.option("--plot-kind", "KIND", plot_kind,
                 "history (default), phase, energy, or force against deformation");
  command.option("--field", "FILE.pvd", field,
                 "Write u, v and a on the model's mesh, for ParaView");
  command.option("--field-every", "N", field_every, "A field at every Nth step (default 1)");
  command.option("--field-dt", "H", field_dt, "Or a field at this interval");
  command.option("--mesh", "DECK", mesh, "The CalculiX or Abaqus deck with the mesh");
  command.option("--trace", "FILE", trace,
                 "Write each trial step as CSV, with who refused or cut it");
  command.option("--stats", "FILE", stats, "Write the work done as JSON");
  command.flag("--strict", strict, "Fail, with status 3, if there is a warning");
  command.flag("-q,--quiet", quiet, "No summary and no progress bar");
  command.group("Restart");
  command.option("--checkpoint", "FILE", checkpoint,
                 "Save the run at intervals, and on SIGINT or SIGTERM");
  command.option("--checkpoint-every", "S", checkpoint_every,
                 "Seconds between checkpoints (default 60)");
  command.flag("--resume", resume, "Go on from the checkpoint; give the other flags as before");
}

lua::Settings RunArguments::settings(const lua::Script& script) const {
  lua::Settings result = model.settings(script);
  Options& options = result.options;
  method.apply(options.method);
  require(!dt || !(rtol || atol),
          "give --dt for a fixed step or --rtol and --atol for adaptive ones, not both (see "
          "--dt-first)");
  result.choose_method(method.name, dt, rtol, atol);
  require((is_adaptive(options) || !dt_first) && (chooses_own_steps(options) || !dt_max),
          "--dt-first and --dt-max need adaptive steps: give --rtol");
  if (dt_first) options.dt = dt_first;
  options.dt_min = dt_min;
  if (dt_max) options.dt_max = dt_max;
  if (max_steps) options.max_steps = static_cast<std::int64_t>(std::clamp(*max_steps, 0.0, 1e15));
  options.subdivide = !no_subdivide;
  require(!newton || newton == "reuse" || newton == "paper", "--newton ", newton.value_or(""),
          ": choose reuse or paper");
  if (newton == "paper") options.newton = NewtonKind::paper;
  options.newton_tolerance = newton_tolerance;
  result.output.energy = options.energy = options.energy || energy || plot_kind == "energy";
  if (accelerations) result.choose_accelerations(*accelerations);
  if (output_dt) result.output.interval = output_dt;

  model.require_end(options);
  require(!no_verify || !(verify || accuracy),
          "--no-verify goes with neither --verify nor --accuracy");
  if (accuracy || no_verify) result.accuracy = accuracy;
  result.prepare_for_accuracy(is_checked());
  validate(options);
  if (const auto interval = result.output.interval) {
    require_positive("--output-dt", *interval);
    require(options.t_end / *interval <= static_cast<double>(Options().max_steps), "--output-dt ",
            *interval, " gives more rows than the limit of ", Options().max_steps);
  }
  require(field || !(field_every || field_dt || mesh),
          "--field-every, --field-dt and --mesh need --field FILE.pvd");
  require(!field || std::filesystem::path(*field).extension() == ".pvd", "--field ",
          field.value_or(""), ": the name must end in .pvd");
  require(!(field_every && field_dt), "give --field-every or --field-dt, not both");
  require(field_every.value_or(1) >= 1 && std::fmod(field_every.value_or(1), 1) == 0,
          "--field-every needs a whole number, from 1");
  if (field_dt) require_positive("--field-dt", *field_dt);
  require(plot || !plot_kind, "--plot-kind needs --plot FILE");
  require(checkpoint || !(resume || checkpoint_every),
          "--resume and --checkpoint-every need --checkpoint FILE");
  require(checkpoint != "-" && checkpoint_every.value_or(0) >= 0,
          "a checkpoint needs a file, and an interval of at least 0");
  if (plot && is_animation_name(*plot)) {
    require(static_cast<bool>(result.drawing), *plot,
            ": an animation needs a model that has a drawing: use suci.mechanism, or m:draw");
    require(!plot_kind, "--plot-kind does not go with an animation");
  } else if (plot) {
    check_plot_name(*plot);
  }
  check_outputs({output, events, field, plot, stats, trace, checkpoint}, script.files());
  return result;
}

}  // namespace suci::cli
