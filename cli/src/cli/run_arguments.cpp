#include "cli/run_arguments.hpp"

#include <filesystem>

#include "cli/files/output_file.hpp"
#include "cli/files/plot.hpp"
#include "suci/internal/files.hpp"

namespace suci::cli {

void RunArguments::declare_integration(Command& command) {
  model.declare(command);
  command.group("Method");
  declare_options(command, OptionRow::Group::method, model.choices);
  command.group("Steps");
  declare_options(command, OptionRow::Group::steps, model.choices);
}

void RunArguments::declare(Command& command) {
  declare_integration(command);
  command.group("Output");
  command.option("-o,--output", "FILE", output, "Write the history as CSV; - is standard output");
  declare_options(command, OptionRow::Group::output, model.choices);
  command.option("--sensitivities", "LIST", sensitivities,
                 "Add the derivatives of each u and named output by these parameters");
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
  command.flag("-q,--quiet", quiet, "No summary and no progress bar");
  command.group("Restart");
  command.option("--checkpoint", "FILE", checkpoint,
                 "Save the run at intervals, and on SIGINT or SIGTERM");
  command.option("--checkpoint-every", "S", checkpoint_every,
                 "Seconds between checkpoints (default 60)");
  command.flag("--resume", resume, "Go on from the checkpoint; give the other flags as before");
}

Settings RunArguments::settings(const lua::Script& script) const {
  const Choices& chosen = model.choices;
  require(!chosen.has("dt") || !(chosen.has("rtol") || chosen.has("atol")),
          "give --dt for a fixed step or --rtol and --atol for adaptive ones, not both (see "
          "--dt-first)");
  Settings result = model.settings(script);
  if (plot_kind == "energy") result.output.energy = result.options.energy = true;
  model.require_end(result.options);
  if (chosen.get<bool>("verify") == false) {
    require(!chosen.has("accuracy"), "--no-verify does not go with --accuracy");
    result.accuracy.reset();
  }
  // A trusted model may write files, which a second run would do again.
  if (model.trusted && !chosen.has("verify")) result.verify = false;
  result.complete(result.verify.value_or(true));
  require(field || !(field_every || field_dt || mesh),
          "--field-every, --field-dt and --mesh need --field FILE.pvd");
  require(!field || std::filesystem::path(*field).extension() == ".pvd", "--field ",
          field.value_or(""), ": the name must end in .pvd");
  require(!(field_every && field_dt), "give --field-every or --field-dt, not both");
  require(field_every.value_or(1) >= 1 && std::fmod(field_every.value_or(1), 1) == 0,
          "--field-every needs a whole number, from 1");
  if (field_dt) {
    require_positive("--field-dt", *field_dt);
    require(result.options.t_end / *field_dt <= static_cast<double>(Options().max_steps),
            "--field-dt ", *field_dt, " gives more fields than the limit of ", Options().max_steps);
  }
  const std::string field_name = std::filesystem::path(field.value_or("")).filename();
  require(converted_text(field_name, "UTF-8", "UTF-8") &&
              std::none_of(field_name.begin(), field_name.end(),
                           [](unsigned char letter) { return letter < ' '; }),
          "--field: XML cannot hold this name; use plain text");
  require(sensitivities.empty() || (output && !checkpoint),
          "--sensitivities needs -o FILE, and takes no --checkpoint");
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
