#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include <deque>
#include <filesystem>
#include <list>
#include <set>

#include "cli/child.hpp"
#include "cli/commands/commands.hpp"
#include "cli/files/output_file.hpp"
#include "cli/progress.hpp"
#include "cli/ranks.hpp"
#include "cli/sweep/sweep_report.hpp"

namespace suci::cli {
namespace {

constexpr int milliseconds_between_looks = 50;
constexpr double seconds_between_tables = 5;

struct SweepArguments {
  RunArguments run;
  std::vector<std::string> varied;
  std::optional<std::string> cases, table, histories, plot, plot_column, plot_against;
  std::optional<int> jobs;
  std::optional<double> time_limit, peaks_from;

  void declare(Command& command);
  Identity identity() const;
  RunArguments for_case(const Cases& all, std::size_t row) const;
};

void SweepArguments::declare(Command& command) {
  command.group("Cases");
  command.repeated("--vary", "NAME=VALUES", varied,
                   "A,B,C, FIRST:STEP:LAST or a file pattern; several give every combination");
  command.option("--cases", "FILE.csv", cases, "A row of parameter names, then one for each case");
  command.option("-j,--jobs", "N", jobs, "Cases at a time, on each rank (default 1)");
  command.option("--time-limit", "S", time_limit, "The seconds that a case may take");
  run.declare_integration(command);
  command.group("Output");
  command.option("-o,--output", "TABLE.csv", table, "Write the table, or go on with it");
  command.option("--histories", "FOLDER", histories, "Keep each case's history there");
  declare_options(command, OptionRow::Group::output, run.model.choices);
  command.option("--peaks-from", "T", peaks_from, "Leave the steps before T out of the peaks");
  command.option("--plot", "FILE", plot, "Draw a peak against a parameter (.svg, .png or .pdf)");
  command.option("--plot-column", "NAME", plot_column,
                 "Such as u1 or final_u1 (default the first)");
  command.option("--plot-against", "NAME", plot_against, "Default the one with most numbers");
  command.flag("-q,--quiet", run.quiet, "No progress and no summary");
}

// All that decides a case's result, beside its own parameters and files.
Identity SweepArguments::identity() const {
  Identity result = spelt_out(run.model.choices);
  result["model"] = fmt::format("checksum {:016x}", checksum_of_files({run.model.path}));
  result["--peaks-from"] = peaks_from ? fmt::format("{}", *peaks_from) : "unset";
  result["--seed"] = run.model.seed ? fmt::format("{}", *run.model.seed) : "unset";
  result["--histories"] = histories.value_or("unset");
  const std::multiset<std::string> fixed(run.model.assignments.begin(),
                                         run.model.assignments.end());
  result["--set"] = fmt::format("{}", fmt::join(fixed, " "));
  result["--dofs"] = fmt::format("{}", fmt::join(run.model.dofs, ","));
  return result;
}

RunArguments SweepArguments::for_case(const Cases& all, std::size_t row) const {
  RunArguments result = run;
  for (const std::string& assignment : all.assignments(row, true))
    result.model.assignments.push_back(assignment);
  result.model.seed = all.seed(row, run.model.seed.value_or(0));
  if (!histories) return result;
  constexpr std::size_t longest_stem = 80;
  std::string stem;
  for (const std::string& value : all.rows[row])
    stem += std::filesystem::path(value).filename().string() + "_";
  const auto is_awkward = [](unsigned char letter) {
    return std::isalnum(letter) == 0 && letter != '.' && letter != '-';
  };
  std::replace_if(stem.begin(), stem.end(), is_awkward, '_');
  result.output = fmt::format("{}/case_{}{:010x}.csv", *histories, stem.substr(0, longest_stem),
                              checksum(all.key(row)) >> 24U);
  return result;
}

// Each case has a process of its own, so that it can crash, hang or be cut off alone.
class Sweep {
 public:
  explicit Sweep(const SweepArguments& arguments)
      : arguments_(arguments),
        cases_(make_cases(arguments.cases, arguments.varied,
                          {arguments.table.value_or(""), arguments.table.value_or("") + ".journal",
                           arguments.plot.value_or(""), arguments.histories.value_or("")})),
        table_(checked_table()),
        journal_(table_, arguments.identity(), time_limit_) {
    std::set<std::string> keys;
    for (std::size_t row = 0; row < cases_.rows.size(); ++row) {
      if (read_other_files(row)) journal_.forget(cases_.key(row));
      if (keys.insert(cases_.key(row)).second && journal_.find(cases_.key(row)) == nullptr)
        waiting_.push_back(row);
    }
    known_before_ = journal_.size();
    to_do_ = waiting_.size();
    if (tells_ && to_do_ < keys.size())
      notice(text(keys.size() - to_do_, " of ", keys.size(), " cases were finished before"));
    if (const std::size_t left_out = known_before_ + to_do_ - keys.size(); leads_ && left_out > 0) {
      notice(text(
          left_out,
          " earlier cases are not among these, so they leave the table; the journal keeps them ",
          "for a sweep that lists them again"));
    }
    notice_too_few_cores();
    if (arguments.histories) std::filesystem::create_directories(*arguments.histories);
  }

  int execute() {
    while (!waiting_.empty() || !running_.empty()) {
      start_cases();
      // The first rank stays for the others' cases, and takes over those of a rank that has died.
      if (!leads_ && running_.empty()) break;
      collect();
      show_progress();
    }
    return leads_ ? report() : success;
  }

 private:
  struct Running {
    Running(const Sweep& sweep, std::size_t own)
        : row(own), child([&](const Channel& channel) {
            Snapshot values;
            run_case(sweep.arguments_.for_case(sweep.cases_, own),
                     sweep.arguments_.peaks_from.value_or(0))
                .archive(Archive::saving(values));
            channel.send(values);
          }) {}

    std::size_t row;
    Child child;
    Stopwatch clock;
  };

  std::optional<std::string> checked_table() const {
    const ModelArguments& model = arguments_.run.model;
    require(!model.uses_petsc(), "a sweep shares out its cases, so it takes no --solver petsc");
    require_positive("--time-limit", arguments_.time_limit.value_or(1));
    read_bytes(model.path);
    for (const std::string& assignment : model.assignments) {
      const std::string name = assignment.substr(0, assignment.find('='));
      require(std::count(cases_.names.begin(), cases_.names.end(), name) == 0, "the parameter '",
              name, "' is both set and varied");
    }
    require(arguments_.plot || !(arguments_.plot_column || arguments_.plot_against),
            "--plot-column and --plot-against need --plot FILE");
    if (arguments_.plot) {
      check_plot_name(*arguments_.plot);
      abscissa_of(cases_, arguments_.plot_against);
    }
    check_outputs({arguments_.table, arguments_.plot}, {model.path, arguments_.cases.value_or("")});
    const std::string path = arguments_.table.value_or("-");
    const bool is_file =
        path != "-" && (!std::filesystem::exists(path) || std::filesystem::is_regular_file(path));
    require(is_file || launch().ranks == 1,
            "ranks share a sweep through its table: give -o TABLE.csv");
    return is_file ? arguments_.table : std::nullopt;
  }

  // As in a copy of a study's folder, whose journal still names the files of the original.
  bool read_other_files(std::size_t row) const {
    const CaseResult* result = journal_.find(cases_.key(row));
    if (result == nullptr || result->files.empty()) return false;
    const auto read = split(result->files, '\n');
    const auto is_unread = [&](const std::string& path) {
      std::error_code ignored;
      return std::none_of(read.begin(), read.end(), [&](auto own) {
        return std::filesystem::equivalent(own, path, ignored);
      });
    };
    const auto& values = cases_.rows[row];
    return is_unread(arguments_.run.model.path) ||
           std::any_of(values.begin(), values.end(), [&](const std::string& value) {
             return cases_.files.count(value) > 0 && is_unread(value);
           });
  }

  void notice_too_few_cores() const {
    cpu_set_t cores;
    if (!leads_ || sched_getaffinity(0, sizeof cores, &cores) != 0) return;
    if (CPU_COUNT(&cores) >=
        std::min<long>(arguments_.jobs.value_or(1), sysconf(_SC_NPROCESSORS_ONLN)))
      return;
    notice(text("the ", *arguments_.jobs, " jobs share the ", CPU_COUNT(&cores),
                " core(s) that this rank is bound to; start it with --bind-to none, or srun -c ",
                *arguments_.jobs));
  }

  void require_same_model() const {
    require(checksum_of_files({arguments_.run.model.path}) == model_checksum_,
            arguments_.run.model.path,
            ": it has changed during the sweep; remove the table to start again, or undo the "
            "change to go on");
  }

  void start_cases() {
    const auto jobs = static_cast<std::size_t>(arguments_.jobs.value_or(1));
    for (std::size_t left = waiting_.size(); left > 0 && running_.size() < jobs; --left) {
      const std::size_t row = waiting_.front();
      waiting_.pop_front();
      if (journal_.claim(cases_.key(row))) {
        running_.emplace_back(*this, row);
      } else if (journal_.find(cases_.key(row)) == nullptr) {
        waiting_.push_back(row);
      }
    }
  }

  void collect() {
    std::vector<pollfd> ends;
    for (const Running& own : running_)
      ends.push_back({own.child.channel().descriptor(), POLLIN, 0});
    poll(ends.data(), ends.size(),
         waiting_.empty() && ends.empty() ? 0 : milliseconds_between_looks);
    auto own = running_.begin();
    for (const pollfd& end : ends) {
      const auto next = own++;
      CaseResult result;
      if (Snapshot values; end.revents != 0 && next->child.channel().receive(values)) {
        result.archive(Archive::loading(values));
      } else if (end.revents != 0) {
        result.status = "killed";
        result.message = "its process ended early, as when memory runs out";
      } else if (next->clock.seconds() > time_limit_) {
        result.status = "time limit";
        result.time_limit = time_limit_;
      } else {
        continue;
      }
      if (result.status == "unwritten") throw std::runtime_error(result.message);
      require_same_model();
      result.key = cases_.key(next->row);
      running_.erase(next);
      journal_.add(result);
    }
  }

  // A log gets a line now and then, and a terminal one line that changes.
  void show_progress() {
    const double seconds = clock_.seconds();
    if (leads_ && table_ && seconds > next_table_) {
      journal_.write_table(sweep_table(cases_, journal_).csv());
      next_table_ = seconds + std::max(seconds_between_tables, 20 * (clock_.seconds() - seconds));
    }
    const std::size_t done = std::min(journal_.size() - known_before_, to_do_);
    if (!tells_ || seconds < next_progress_ || done == 0) return;
    const bool is_terminal = isatty(STDERR_FILENO) != 0;
    next_progress_ = seconds + (is_terminal ? 0.2 : std::max(1.0, seconds / 4));
    fmt::print(stderr, "{} of {} cases, about {:.0f} s remaining{}", done, to_do_,
               seconds * static_cast<double>(to_do_ - done) / static_cast<double>(done),
               is_terminal ? "\033[K\r" : "\n");
  }

  int report() {
    journal_.require_same_files();
    const Table table = sweep_table(cases_, journal_);
    if (table_) {
      journal_.write_table(table.csv());
    } else {
      write_file(arguments_.table.value_or("-"), arguments_.table ? table.csv() : table.aligned());
    }
    std::map<std::string, std::size_t> counts;
    const CaseResult* first_undone = nullptr;
    std::size_t warned = 0;
    for (std::size_t row = 0; row < cases_.rows.size(); ++row) {
      const CaseResult* result = journal_.find(cases_.key(row));
      ++counts[result->status];
      warned += result->warnings.empty() ? 0 : 1;
      if (first_undone == nullptr && !result->is_done()) first_undone = result;
    }
    std::string tally;
    for (const auto& [status, count] : counts) tally += text("; ", status, ": ", count);
    if (tells_)
      fmt::print(stderr, "cases: {} in {:.3g} s{:<20}\n", cases_.rows.size(), clock_.seconds(),
                 tally);
    if (warned > 0) fmt::print(stderr, "warning: cases with warnings in the table: {}\n", warned);
    if (first_undone != nullptr) {
      notice(fmt::format("the first case that did not finish is {}: {} {}",
                         fmt::join(split(first_undone->key, '\n'), ", "), first_undone->status,
                         first_undone->message));
    }
    if (counts["refused"] == cases_.rows.size()) return bad_input;
    if (arguments_.plot) {
      draw(*arguments_.plot, std::filesystem::path(arguments_.run.model.path).filename(),
           {sweep_plot(cases_, journal_, abscissa_of(cases_, arguments_.plot_against),
                       arguments_.plot_column)});
    }
    return first_undone == nullptr ? success : integration_failed;
  }

  const SweepArguments& arguments_;
  const bool leads_ = launch().rank == 0;
  const bool tells_ = leads_ && !arguments_.run.quiet;
  const double time_limit_ = arguments_.time_limit.value_or(HUGE_VAL);
  const std::uint64_t model_checksum_ = checksum_of_files({arguments_.run.model.path});
  Stopwatch clock_;
  Cases cases_;
  std::optional<std::string> table_;
  Journal journal_;
  std::deque<std::size_t> waiting_;
  std::list<Running> running_;
  std::size_t known_before_ = 0;
  std::size_t to_do_ = 0;
  double next_progress_ = 1;
  double next_table_ = 1;
};

}  // namespace

void add_sweep(const Command& program) {
  const auto arguments = std::make_shared<SweepArguments>();
  Command command = program.subcommand("sweep", "Run a model for many values of its parameters",
                                       "  suci sweep models/spectrum.lua --vary period=0.1:0.05:3 "
                                       "-o spectrum.csv --plot spectrum.svg\n"
                                       "  mpiexec -n 40 suci sweep frame.lua --vary "
                                       "'record=records/*.AT2' --vary scale=1:20 -o ida.csv");
  arguments->declare(command);
  command.action([arguments] { return Sweep(*arguments).execute(); });
}

}  // namespace suci::cli
