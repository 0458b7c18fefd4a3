#include "suci/internal/run_settings.hpp"

#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/verification.hpp"

namespace suci {
namespace {

constexpr double rows_of_quasi_static_run = 100;

template <typename Value, typename Target>
void take_choice(const Choices& chosen, const char* key, Target& target) {
  if (const auto value = chosen.get<Value>(key)) target = *value;
}

// Central differences that come with no step find their own, no longer than the model's. The rows
// stay at the model's.
void let_explicit_method_choose(Settings& settings) {
  Options& options = settings.options;
  if (!is_adaptive(options)) options.dt_max = options.dt;
  if (!settings.output.interval) settings.output.interval = options.dt_max;
  options.dt = options.rtol = options.atol = settings.dt_first = std::nullopt;
}

}  // namespace

void Settings::choose_steps(std::optional<double> dt, std::optional<double> rtol,
                            std::optional<double> atol) {
  if (!dt && !rtol && !atol) return;
  accuracy.reset();
  if (dt) options.rtol = options.atol = options.dt_max = dt_first = std::nullopt;
  options.dt = dt;
  if (rtol) options.rtol = rtol;
  if (atol) options.atol = atol;
}

void Settings::apply(const Choices& chosen) {
  for (const auto& [key, value] : chosen.values) {
    if (find_option(key)->type == OptionRow::Type::positive)
      require_positive_option(key.c_str(), std::get<double>(value));
  }
  Method& method = options.method;
  take_choice<std::string>(chosen, "method", method.name);
  take_choice<double>(chosen, "rho", method.rho);
  take_choice<double>(chosen, "beta", method.beta);
  take_choice<double>(chosen, "gamma", method.gamma);
  if (const auto nodes = chosen.get<std::string>("nodes")) method.nodes = parse_nodes(*nodes);
  check_method(method);

  if (chosen.has("dt") || chosen.has("rtol") || chosen.has("atol")) {
    choose_steps(chosen.get<double>("dt"), chosen.get<double>("rtol"), chosen.get<double>("atol"));
  } else if (chosen.has("method") && is_explicit(method)) {
    let_explicit_method_choose(*this);
  }
  take_choice<double>(chosen, "t_end", options.t_end);
  take_choice<double>(chosen, "accuracy", accuracy);
  take_choice<double>(chosen, "dt_first", dt_first);
  take_choice<double>(chosen, "dt_min", options.dt_min);
  take_choice<double>(chosen, "dt_max", options.dt_max);
  take_choice<double>(chosen, "newton_tolerance", options.newton_tolerance);
  take_choice<double>(chosen, "output_dt", output.interval);
  take_choice<bool>(chosen, "static", options.static_start);
  take_choice<bool>(chosen, "quasi_static", options.quasi_static);
  take_choice<bool>(chosen, "subdivide", options.subdivide);
  take_choice<bool>(chosen, "energy", options.energy);
  take_choice<bool>(chosen, "verify", verify);
  take_choice<bool>(chosen, "strict", strict);
  output.energy = options.energy;
  if (const auto most = chosen.get<double>("max_steps"))
    options.max_steps = static_cast<std::int64_t>(std::clamp(*most, 0.0, 1e15));
  if (const auto solver = chosen.get<std::string>("solver"))
    options.solver = parse_solver_kind(*solver);
  if (const auto kind = chosen.get<std::string>("newton")) {
    require(kind == "reuse" || kind == "paper", phrase::option("newton"), " is '", *kind,
            "': choose reuse or paper");
    options.newton = kind == "paper" ? NewtonKind::paper : NewtonKind::reuse;
  }
  if (const auto kind = chosen.get<std::string>("accelerations")) {
    require(kind == "direct" || kind == "differenced" || kind == "absolute", "accelerations = '",
            *kind, "': choose direct, differenced or absolute");
    output.differenced = kind == "differenced";
    output.absolute = kind == "absolute";
  }
}

void Settings::complete(bool may_repeat) {
  require_positive("t_end", options.t_end);
  if (options.quasi_static) {
    // Its own steps follow the path, so dt only spaces the rows.
    if (is_adaptive(options) || !options.dt) options.dt = options.t_end / rows_of_quasi_static_run;
    if (output.interval) options.dt = std::min(*options.dt, *output.interval);
    options.rtol = options.atol = accuracy = std::nullopt;
    verify = verify.value_or(false);
  }
  if (!accuracy && !has_step(options))
    (may_repeat ? accuracy : options.rtol) = may_repeat ? default_accuracy : default_accuracy / 100;
  if (accuracy) {
    if (!is_adaptive(options) && !output.interval && !output.times) output.interval = options.dt;
    prepare_refinement(options, *accuracy);
  }
  require((is_adaptive(options) || !dt_first) && (chooses_own_steps(options) || !options.dt_max),
          phrase::option("dt_first"), " and ", phrase::option("dt_max"),
          " need adaptive steps: give ", phrase::option("rtol"));
  if (dt_first) options.dt = dt_first;
  validate(options);
  const std::int64_t most_rows = Options().max_steps;
  require(!output.interval || options.t_end / *output.interval <= static_cast<double>(most_rows),
          phrase::option("output_dt", output.interval), " gives more rows than the limit of ",
          most_rows);
}

}  // namespace suci
