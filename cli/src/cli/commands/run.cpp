#include <fmt/format.h>

#include <filesystem>

#include "cli/commands/commands.hpp"
#include "cli/error_check.hpp"
#include "cli/files/animation.hpp"
#include "cli/files/checkpoint_file.hpp"
#include "cli/files/field_series.hpp"
#include "cli/files/history_plot.hpp"
#include "cli/files/output_file.hpp"
#include "cli/progress.hpp"
#include "cli/run_arguments.hpp"
#include "cli/signals.hpp"
#include "cli/study/sensitivity_columns.hpp"
#include "cli/summary.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/moved_model.hpp"
#include "suci/internal/trace.hpp"

namespace suci::cli {
namespace {

constexpr int most_events_shown = 10;

// One `suci run`. No file is touched until the model has loaded and its first state is found.
class Run {
 public:
  explicit Run(const RunArguments& arguments)
      : arguments_(arguments),
        script_(arguments.model.load()),
        settings_(arguments.settings(script_)),
        field_(open_field()),
        simulation_(start_simulation()) {
    simulation_.on_row = [this](const Recorder::Row& row) { take(row); };
    if (!arguments.sensitivities.empty()) sensitivities_.emplace(arguments);
    for (const std::string& line : integrator_.statistics().notices) notice(line);
    if (arguments.plot && is_animation_name(*arguments.plot))
      animation_.emplace(settings_.drawing, settings_.options.t_end);
    else if (arguments.plot)
      plot_.emplace(arguments.plot_kind.value_or("history"), settings_.output,
                    settings_.options.t_end);
    if (arguments.checkpoint) {
      identity_ = identify(script_.files(), arguments.model.assignments, simulation_.settings());
      identity_["history file"] =
          arguments.output ? (arguments.output == "-" ? "standard output" : "written") : "none";
      identity_["--seed"] =
          arguments.model.seed.value_or(0) != 0 ? fmt::format("{}", *arguments.model.seed) : "";
      identity_["meshes"] = arguments.model.keeps_meshes ? "" : "chosen";
      identity_["events file"] = arguments.events ? "written" : "none";
      if (arguments.field)
        identity_["field"] = text("every ", arguments.field_every.value_or(1), ", dt ",
                                  arguments.field_dt.value_or(0));
    }
  }

  int execute() {
    {
      const StopSignals signals(script_);
      arguments_.resume ? resume() : start();
      if (animation_) animation_->follow(integrator_);
      times_.setup = own_seconds();
      advance();
    }
    const int signal = StopSignals::received();
    // A resumed run will write the row that differencing holds back.
    if (integrator_.done() || !arguments_.checkpoint) recorder_.finish();
    if (sensitivities_) simulation_.add_warnings(sensitivities_->write(simulation_, *history_));
    for (auto* file : {&history_, &events_, &trace_}) {
      if (*file) (*file)->keep(integrator_.done());
    }
    times_.total = own_seconds();
    simulation_.conclude();
    report();
    if (signal != 0 && !integrator_.done()) {
      notice(text("stopped by a signal at t = ", integrator_.state().t,
                  arguments_.checkpoint ? "; add --resume to go on" : ""));
      return 128 + signal;
    }
    if (simulation_.failure()) throw IntegrationError(*simulation_.failure());
    return success;
  }

 private:
  std::optional<FieldSeries> open_field() const {
    if (!arguments_.field) return {};
    return FieldSeries(*arguments_.field, script_.mesh(arguments_.mesh),
                       arguments_.field_every.value_or(1), arguments_.field_dt);
  }

  Simulation start_simulation() {
    lua::BuiltModel built = arguments_.model.build(script_, settings_);
    script_.release_description();
    settings_.output.finds_peaks = settings_.verify.value_or(true) || settings_.accuracy ||
                                   !arguments_.quiet || arguments_.checkpoint;
    if (settings_.accuracy && arguments_.resume)
      adopt_steps(*arguments_.checkpoint, settings_.options);
    std::shared_ptr<RunCheck> check;
    // A process that uses MPI must not fork, so there the further runs come first.
    if (!arguments_.model.uses_petsc()) {
      check = std::make_shared<ErrorCheck>(built.cost(settings_.output), arguments_.resume);
    } else if (!settings_.accuracy || !arguments_.resume) {
      check = std::make_shared<PriorCheck>();
    }
    return {moved(built.model), settings_, check};
  }

  double own_seconds() const { return clock_.seconds() - simulation_.seconds_checking(); }

  void take(const Recorder::Row& row) {
    StopSignals::break_if_overdue();
    if (sensitivities_) {
      sensitivities_->take(row);
    } else if (history_) {
      history_->write_row(row);
    }
    if (plot_) plot_->add(row);
  }

  void open_files(OutputFile::Mode mode) {
    if (arguments_.output) history_.emplace(*arguments_.output, mode);
    if (arguments_.events) events_.emplace(*arguments_.events, mode);
    if (!arguments_.trace) return;
    // It is no part of the checkpoint, so that a run can be resumed just to trace it.
    trace_.emplace(*arguments_.trace).write("t,dt,error,verdict,by\n");
    trace_trials(integrator_, [this](const TrialReport& trial) {
      trace_->write(fmt::format("{},{},{},{},{}\n", trial.t, trial.dt,
                                std::isnan(trial.error) ? "" : fmt::format("{:.3g}", trial.error),
                                trial.verdict, trial.by));
    });
  }

  void start() {
    if (arguments_.checkpoint) refuse_to_overwrite(*arguments_.checkpoint);
    open_files(arguments_.checkpoint ? OutputFile::Mode::resumable : OutputFile::Mode::fresh);
    if (history_ && !sensitivities_)
      history_->write(fmt::format("{}\n", fmt::join(recorder_.columns(), ",")));
    if (events_) events_->write("t,event\n");
    simulation_.start();
    if (field_) field_->start(integrator_.state());
    save();
  }

  void resume() {
    const Checkpoint checkpoint = read_matching_checkpoint(*arguments_.checkpoint, identity_);
    try {
      integrator_.restore(checkpoint.values);
    } catch (const InputError& error) {
      throw InputError(*arguments_.checkpoint + ": " + error.what());
    }
    open_files(OutputFile::Mode::resumed);
    archive_outputs(Archive::loading(checkpoint.values));
    if (!plot_ || !history_) return;
    history_->replay([this](std::string_view line) {
      Recorder::Row row;
      for (const auto field : split(line, ',')) row.push_back(parse_number(field).value_or(NAN));
      if (!std::isnan(row[0])) plot_->add(row);
    });
  }

  void archive_outputs(const Archive& archive) {
    recorder_.archive(archive.section("recorder"));
    if (history_) history_->archive(archive.section("history_file"));
    if (field_) field_->archive(archive.section("field"));
    if (events_) events_->archive(archive.section("events_file"));
  }

  void save() {
    if (!arguments_.checkpoint) return;
    Checkpoint checkpoint{identity_, integrator_.snapshot()};
    checkpoint.values["run.finished"] = {integrator_.done() ? 1.0 : 0.0};
    archive_outputs(Archive::saving(checkpoint.values));
    write_atomically(*arguments_.checkpoint, encode_checkpoint(checkpoint));
  }

  // Steps until the end, a signal or a failure.
  void advance() {
    Progress progress(integrator_.state().t, settings_.options.t_end, !arguments_.quiet);
    const Stopwatch stepping;
    const double save_interval = arguments_.checkpoint_every.value_or(60);
    double next_save = save_interval;
    double next_flush = 1;
    simulation_.on_step = [&](const StepResult& step) {
      if (sensitivities_) sensitivities_->log.after_step(integrator_, step);
      if (field_) field_->after_step(integrator_, step);
      if (animation_) animation_->follow(integrator_);
      if (!step.events.empty()) log_events(step, progress);
      const double seconds = stepping.seconds();
      if (times_.first_step == 0) times_.first_step = seconds;
      progress.update(integrator_.state().t, seconds);
      if (seconds >= next_save) {
        save();
        next_save = stepping.seconds() + save_interval;
      }
      if (seconds >= next_flush && history_) {
        history_->flush();
        next_flush = seconds + 1;
      }
    };
    try {
      while (StopSignals::received() == 0 && simulation_.step()) continue;
    } catch (const InputError&) {
      // A signal broke into the model's code in mid-step, so the last checkpoint must stand.
      if (StopSignals::received() != 0) return;
      throw;
    }
    if (!simulation_.failure()) save();
  }

  void log_events(const StepResult& step, Progress& progress) {
    for (const std::size_t index : step.events) {
      const Event& event = integrator_.model().events[index];
      if (events_)
        events_->write(fmt::format("{},{}\n", integrator_.state().t, csv_text(event.name)));
      if (arguments_.quiet || (++events_seen_ > most_events_shown && !event.stop)) continue;
      progress.clear();
      fmt::print(stderr, "t = {:.12g}: {}{}{}\n", integrator_.state().t, event.name,
                 event.stop ? ", which stops the run" : "",
                 events_seen_ == most_events_shown ? " (--events FILE lists any later ones)" : "");
    }
  }

  void report() const {
    const Options& options = simulation_.settings().options;
    if (const auto count = integrator_.statistics().subdivided_steps) {
      notice(text("steps subdivided because Newton failed: ", count,
                  " (--no-subdivide forbids this)"));
    }
    if (!arguments_.quiet) {
      std::fputs(summary(simulation_, times_).c_str(), stderr);
      if (settings_.accuracy)
        fmt::print(stderr, "the accuracy was sought with {}\n",
                   flag_terms()(step_options(options)));
      if (!simulation_.verdict() && integrator_.done() && !arguments_.model.choices.has("verify"))
        std::fputs("this run's error was not checked; --verify measures it, in twice the time\n",
                   stderr);
      if (!history_ && !arguments_.plot)
        std::fputs("add -o FILE.csv to keep the history, or --plot FILE.svg to see it\n", stderr);
    }
    print_warnings(simulation_.warnings());
    if (arguments_.stats) write_file(*arguments_.stats, statistics_json(simulation_, times_));
    const std::string name = std::filesystem::path(arguments_.model.path).filename();
    if (plot_) draw(*arguments_.plot, name + ": " + describe(options.method), plot_->panels());
    if (animation_) animation_->save(*arguments_.plot, name);
  }

  const RunArguments& arguments_;
  Stopwatch clock_;
  lua::Script script_;
  Settings settings_;
  std::optional<FieldSeries> field_;
  Simulation simulation_;
  Integrator& integrator_ = simulation_.integrator();
  Recorder& recorder_ = simulation_.recorder();
  Identity identity_;
  std::optional<SensitivityColumns> sensitivities_;
  std::optional<HistoryPlot> plot_;
  std::optional<Animation> animation_;
  std::optional<OutputFile> history_;
  std::optional<OutputFile> events_;
  std::optional<OutputFile> trace_;
  RunTimes times_;
  std::int64_t events_seen_ = 0;
};

}  // namespace

void add_run(const Command& program) {
  const auto arguments = std::make_shared<RunArguments>();
  Command command = program.subcommand(
      "run", "Integrate a model",
      "  suci run models/chain.lua --set n=10000 -o chain.csv\n"
      "  suci run models/pendulum.lua --method suci6 --rtol 1e-10 --plot pendulum.svg");
  arguments->declare(command);
  command.action([arguments] {
    arguments->model.keeps_meshes =
        arguments->resume && has_old_meshes(arguments->checkpoint.value_or(""));
    return Run(*arguments).execute();
  });
}

}  // namespace suci::cli
