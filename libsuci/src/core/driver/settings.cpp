#include "suci/internal/settings.hpp"

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {

bool has_step(const Options& options) {
  return options.dt || is_adaptive(options) || is_explicit(options.method);
}

bool chooses_own_steps(const Options& options) {
  return is_adaptive(options) || (is_explicit(options.method) && !options.dt);
}

void validate(const Options& options) {
  require_positive("t_end", options.t_end);
  require(!is_explicit(options.method) || !is_adaptive(options),
          "central-difference has no error estimate: give it a fixed dt, or none to have the "
          "stable one");
  require(has_step(options), "no step is set: give dt, or rtol for adaptive steps");
  require(!options.quasi_static || (options.dt && !is_adaptive(options) && !options.energy),
          phrase::option("quasi_static"), " takes a fixed dt, and keeps no energy account");
  if (options.dt) require_positive("dt", *options.dt);
  if (options.atol) require_positive("atol", *options.atol);
  if (options.dt_min) require_positive("dt_min", *options.dt_min);
  if (options.dt_max) require_positive_option("dt_max", *options.dt_max);
  if (options.rtol) {
    require(*options.rtol < 1 && (*options.rtol >= 1e-14 || (*options.rtol == 0 && options.atol)),
            "rtol = ", *options.rtol, ": it must be at least 1e-14 and below 1, or 0 with an atol");
  }
  require(options.dt_min.value_or(0) <= options.dt_max.value_or(HUGE_VAL),
          "dt_min = ", options.dt_min.value_or(0), ": it must not exceed dt_max");
  if (const auto tolerance = options.newton_tolerance) {
    require(*tolerance > 0 && *tolerance <= 1e-2, "newton_tolerance = ", *tolerance,
            ": it must be positive and at most 0.01");
  }
  require(options.max_steps >= 1, "max_steps = ", options.max_steps, ": it must be at least 1");
  const double longest = is_adaptive(options) ? options.dt_max.value_or(options.t_end)
                                              : options.dt.value_or(options.t_end);
  require(options.t_end / longest <= static_cast<double>(options.max_steps) + 1e-6,
          phrase::option("t_end", options.t_end), " takes ", options.t_end / longest, " steps of ",
          longest, ", more than the limit of ", options.max_steps, " (",
          phrase::option("max_steps"), ")");
}

}  // namespace suci
