#include <deque>

#include "core/driver/driver.hpp"
#include "core/simulation/comparison.hpp"
#include "suci/internal/simulation.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// A record is its kind, and then: a row; a step's end, and whether that is abrupt; or whether the
// watch on its steps has doubts, and the peaks.
enum Record { row_record, step_record, end_record };

// rho = 0.5 leaves less than 1 % of a stiff mode after these steps.
constexpr std::int64_t steps_to_remove_a_mode = 8;
// A variation below these is the rounding that a run gathers: a share of the largest value of its
// kind, and a multiple of one step's rounding.
constexpr double gathered_rounding = 1e-11;
constexpr double gathered_roundings = 1e3;
// The two runs find a switch at slightly different times. A shorter rest of a step is not taken.
constexpr double sliver_share = 1e-3;
// It should take two steps for each. These bound its cost, with room for a hundred more contacts.
constexpr std::int64_t most_steps_a_step = 16;
constexpr std::int64_t most_further_steps = 10'000;

Options following(Options options) {
  options.dt = is_adaptive(options) || !options.dt ? options.dt_max.value_or(options.t_end)
                                                   : *options.dt / 2;
  options.rtol = options.atol = options.dt_max = std::nullopt;
  if (options.dt_min) *options.dt_min /= 2;
  options.max_steps = std::numeric_limits<std::int64_t>::max();
  options.subdivide = true;
  options.energy = false;
  return options;
}

// Whether a step was far longer than the period of a mode that was ringing at its start. Over a
// resolved step, the acceleration shows in the way travelled.
bool skips_a_mode(const State& start, const State& end, Index dofs) {
  constexpr double full_period = 40;  // (omega dt)^2.
  constexpr double negligible = 1e-6;
  const double dt = end.t - start.t;
  const auto a = start.a.head(dofs).array().abs();
  const auto way = (end.u - start.u).head(dofs).array().abs();
  const auto reach = way + dt * start.v.head(dofs).array().abs();
  return (dt * dt * (a - negligible * a.maxCoeff()) > full_period * reach).any();
}

}  // namespace

RunLog::RunLog(const Integrator& integrator, Recorder& recorder)
    : integrator_(integrator), recorder_(recorder) {
  recorder.on_row = [this](const Recorder::Row& row) {
    numbers.push_back(row_record);
    numbers.insert(numbers.end(), row.data(),
                   row.data() + recorder_.options().first_energy_column());
  };
}

void RunLog::after_step(const StepResult& step) {
  const std::int64_t switches = Driver::of(integrator_).counts().switches;
  const bool is_abrupt = std::exchange(switches_, switches) != switches || !step.events.empty();
  numbers.insert(numbers.end(), {step_record, integrator_.state().t, is_abrupt ? 1.0 : 0.0});
}

void RunLog::finish() {
  numbers.insert(numbers.end(), {end_record, Driver::of(integrator_).doubts_step() ? 1.0 : 0.0});
  const double* peaks = recorder_.peaks().values().data();
  numbers.insert(numbers.end(), peaks, peaks + recorder_.options().first_energy_column());
}

class HalvedRun::Implementation {
 public:
  Implementation(Model model, Options options, OutputOptions output)
      : model_(std::move(model)),
        options_(std::move(options)),
        output_(std::move(output)),
        comparison_(output_) {}

  bool follow(const std::vector<double>& numbers) {
    const std::size_t width = output_.first_energy_column();
    try {
      for (const double* at = numbers.data(); at < numbers.data() + numbers.size();) {
        const auto kind = static_cast<Record>(static_cast<int>(*at++));
        if (kind == row_record) rows_.emplace_back(at, at + width);
        if (kind == step_record) follow_step(at[0], at[1] != 0);
        if (kind == end_record) return finish(at[0] != 0, {at + 1, at + 1 + width});
        at += kind == step_record ? 2 : width;
      }
    } catch (const Error& failure) {
      error_.failure = message("with halved steps, it fails: ", failure.diagnostic().finding);
    }
    return error_.failure.empty();
  }

  RunError result() const {
    RunError error = error_;
    comparison_.report(error);
    if (has_lost_motion_ && error.estimate().value_or(1) <= alarming_run_error) {
      std::fill(error.of_columns.begin() + 1,
                error.of_columns.begin() + static_cast<Index>(output_.first_energy_column()), 1);
      error.holds_until = 0;
      error.steps_held = 0;
    }
    return error;
  }

 private:
  // Only now is an explicit method's stable step known.
  void start(double first_end) {
    Options options = following(options_);
    if (chooses_own_steps(options_)) options.dt = first_end / 2;
    integrator_.emplace(std::move(model_), options);
    OutputOptions own = without_rows(output_);
    own.finds_peaks = true;
    own.differenced = output_.differenced;
    recorder_.emplace(*integrator_, own, nullptr);
    recorder_->start();
    compare_rows();
  }

  void follow_step(double end, bool is_abrupt) {
    if (!integrator_) start(end);
    const double from = std::exchange(error_.t_end, end);
    ++error_.steps;
    is_abrupt_ = is_abrupt;
    const double sliver = end < options_.t_end ? sliver_share * (end - from) : 0;
    const double least = std::max(sliver, 4 * time_tolerance(end, end - from));
    for (const double aim : {(from + end) / 2, end}) {
      while (!integrator_->done() && integrator_->state().t < aim - least) step_towards(aim);
    }
    if (rows_.empty()) comparison_.mark(end, error_.steps);
  }

  void step_towards(double aim) {
    Driver& driver = Driver::of(*integrator_);
    const std::int64_t switches = driver.counts().switches;
    if (driver.counts().steps + driver.counts().rejected_steps >
        most_steps_a_step * error_.steps + most_further_steps)
      fail_with(Code::too_many_steps, "the steps become far too many at ",
                phrase::time(driver.state().t));
    driver.aim_at(aim);
    const StepResult step = integrator_->step();
    if (!step) throw IntegrationError(step.cause);
    is_abrupt_ = is_abrupt_ || driver.counts().switches != switches || !step.events.empty();
    if (driver.has_left_a_mode_unresolved() ||
        skips_a_mode(driver.previous_state(), driver.state(), driver.system().dofs()))
      excuse_transient();
    compare_rows();
    if (error_.steps > excused_until_) comparison_.add_range(row_for(integrator_->state(), false));
    recorder_->after_step(step);
    // Ever more rarely, since the noise follows the size of the motion.
    const std::int64_t steps = driver.counts().steps;
    if ((steps & (steps - 1)) == 0 || integrator_->done()) measure_noise(HUGE_VAL);
  }

  // Both runs remove such a mode, at their own pace. One that goes on ringing is an error.
  void excuse_transient() {
    if (error_.steps > last_skip_ + steps_to_remove_a_mode || !error_.skipped_a_mode)
      excused_until_ = error_.steps + steps_to_remove_a_mode - 1;
    last_skip_ = error_.steps;
    error_.skipped_a_mode = true;
  }

  const Recorder::Row& row_for(const State& state, bool with_side_effects) {
    return recorder_->row_for(state, with_side_effects);
  }

  // After an event has stopped this run, its last state stands for the rest.
  void compare_rows() {
    const State& end = integrator_->state();
    const double slack = 8 * time_tolerance(end.t, 0);
    for (; !rows_.empty(); rows_.pop_front()) {
      const double t = rows_.front()[0];
      if (t > end.t + slack && !integrator_->done()) return;
      if (t < end.t - slack) integrator_->interpolate(t, sample_);
      const Recorder::Row& fine = row_for(t < end.t - slack ? sample_ : end, true);
      if (error_.steps > excused_until_ || t == 0) comparison_.add(rows_.front(), fine, is_abrupt_);
    }
  }

  // By the rows' response to a state that is off by rounding. At rest, all of v, a and the
  // multipliers is what the rounding of u makes of them in a step of dt.
  void measure_noise(double dt) {
    Driver& driver = Driver::of(*integrator_);
    const Vector& rounding = driver.rounding().of_displacements(driver.state());
    sample_ = integrator_->state();
    const Recorder::Row exact = row_for(sample_, false);
    const Index dofs = sample_.u.size();
    const auto of_u = rounding.head(dofs).array();
    const double of_forces =
        (driver.system().mass_diagonal().head(dofs).array() * of_u).maxCoeff() / (dt * dt);
    const auto perturb = [](Vector& values, const auto& noise) {
      if (values.size() == 0) return;
      values.array() += irregular_weights(values.size()).array() *
                        (gathered_rounding * values.lpNorm<Eigen::Infinity>() + noise);
    };
    sample_.u.array() += gathered_roundings * of_u * irregular_weights(dofs).array();
    perturb(sample_.v, gathered_roundings * of_u / dt);
    perturb(sample_.a, 10 * of_u / (dt * dt));
    perturb(sample_.multipliers, 10 * of_forces);
    perturb(sample_.strains,
            gathered_roundings * rounding.segment(dofs, sample_.strains.size()).array());
    comparison_.add_noise(exact, row_for(sample_, false));
    // A state such as the plastic set may be nothing but the rounding of its deformation.
    for (std::size_t k = 0; k < output_.named.size(); ++k) {
      if (output_.named[k].of_part)
        comparison_.add_noise(output_.first_named_column() + k,
                              gathered_roundings * of_u.maxCoeff());
    }
  }

  bool finish(bool is_doubted, const Recorder::Row& peaks) {
    // Two runs that both remove the whole motion agree.
    has_lost_motion_ = is_doubted && error_.skipped_a_mode;
    if (!integrator_) return false;
    // This run may come to a stopping event a little later.
    const double beyond = std::min(error_.t_end * (1 + 1e-9), options_.t_end);
    while (!rows_.empty() && !integrator_->done()) step_towards(beyond);
    compare_rows();
    measure_noise(error_.t_end / static_cast<double>(error_.steps));
    if (output_.finds_peaks && !error_.skipped_a_mode) {
      Recorder::Row own = recorder_->peaks().values();
      for (std::size_t k = 0; k < output_.named.size(); ++k) {
        if (output_.named[k].has_side_effects) own[output_.first_named_column() + k] = NAN;
      }
      comparison_.add_peaks(peaks, own);
    }
    return false;
  }

  Model model_;
  Options options_;
  OutputOptions output_;
  Comparison comparison_;
  std::optional<Integrator> integrator_;
  std::optional<Recorder> recorder_;
  std::deque<Recorder::Row> rows_;  // Of the logged run, which this one has yet to reach.
  State sample_;
  RunError error_;
  bool is_abrupt_ = false;
  bool has_lost_motion_ = false;
  std::int64_t last_skip_ = 0;
  std::int64_t excused_until_ = 0;
};

HalvedRun::HalvedRun(const Model& model, const Options& options, OutputOptions output)
    : implementation_(std::make_unique<Implementation>(model, options, std::move(output))) {}
HalvedRun::~HalvedRun() = default;
bool HalvedRun::follow(const std::vector<double>& numbers) {
  return implementation_->follow(numbers);
}
RunError HalvedRun::result() const { return implementation_->result(); }

std::vector<double> log_run(
    const Model& model, const Options& options, const OutputOptions& output,
    const std::function<bool(std::vector<double>&, const Statistics&)>& goes_on) {
  Simulation simulation(model, {options, output});
  RunLog log(simulation.integrator(), simulation.recorder());
  simulation.on_step = [&](const StepResult& step) {
    log.after_step(step);
    if (goes_on && !goes_on(log.numbers, Driver::of(simulation.integrator()).counts()))
      simulation.stop();
  };
  simulation.run();
  log.finish();
  return std::move(log.numbers);
}

RunError measure_run(const Model& model, const Options& options, const OutputOptions& output) {
  std::vector<double> numbers;
  RunError error;
  try {
    numbers = log_run(model, options, output, [&](std::vector<double>&, const Statistics& counts) {
      error.steps = counts.steps;
      return true;
    });
  } catch (const IntegrationError& failure) {
    error.failure = failure.diagnostic().finding;
    return error;
  }
  HalvedRun halved(model, options, output);
  halved.follow(numbers);
  return halved.result();
}

}  // namespace suci
