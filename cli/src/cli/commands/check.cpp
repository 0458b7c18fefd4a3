#include <fmt/format.h>

#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "cli/study/tangent_check.hpp"
#include "suci/internal/mechanism.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/modes.hpp"

namespace suci::cli {
namespace {

constexpr double largest_tangent_error = 1e-4;

void line(const std::string& label, const std::string& content) {
  fmt::print("{:<19}{}\n", label, content);
}

void print_structure(Evaluator& system, bool is_mechanism) {
  const SparseMatrix& sum =
      system.matrix({1, 1, 1}, system.model().u0.data(), system.model().v0.data());
  const auto size = static_cast<double>(system.size());
  line("DOFs",
       fmt::format("{} ({} fixed or prescribed)", system.size(), system.prescribed_dofs().size()));
  line("kind", is_mechanism ? "a mechanism" : (system.is_linear() ? "linear" : "nonlinear"));
  line("sparsity",
       fmt::format("{} nonzeros ({:.3g} % of the matrix), bandwidth {}, {}", sum.nonZeros(),
                   100 * static_cast<double>(sum.nonZeros()) / (size * size), bandwidth(sum),
                   is_symmetric(sum) ? "symmetric" : "not symmetric"));
  if (is_mechanism) return;
  line("mass", system.has_lumped_mass() ? "lumped" : "consistent");
  const std::vector<Index> massless = system.massless_dofs();
  std::string listed;
  for (std::size_t k = 0; k < std::min<std::size_t>(massless.size(), 12); ++k)
    listed += text(k == 0 ? ": " : ", ", massless[k] + 1);
  line("massless DOFs", massless.empty()
                            ? "none"
                            : text(massless.size(), listed, massless.size() > 12 ? ", ..." : ""));
}

void print_laws(const lua::BuiltModel& built) {
  for (const lua::LawUse& use : built.laws) {
    line("law", fmt::format("{}: {} (elements: {})", use.origin,
                            use.refusal.empty() ? "compiled" : "plain Lua, because " + use.refusal,
                            use.elements));
  }
  if (built.batches > 0) line("compiled batches", text(built.batches));
}

void print_frequencies(Evaluator& system, std::optional<double> dt) {
  const auto show = [&](const char* label, const char* prefix, double omega) {
    line(label, fmt::format("{}{:.6g} Hz ({:.6g} rad/s){}", prefix, omega / (2 * M_PI), omega,
                            dt ? fmt::format(", omega dt = {:.3g}", omega * *dt) : ""));
  };
  try {
    show("lowest frequency", "", lowest_frequencies(system.model(), 1)[0]);
    show("highest frequency", "about ", system.highest_frequency());
  } catch (const std::runtime_error& error) {
    line("frequencies", text("not found: ", error.what()));
  }
}

// A step of suci5 costs about as much as this many explicit ones, and more in two or three
// dimensions.
constexpr double explicit_steps_an_implicit_one = 15;

void print_explicit_advice(Evaluator& system, std::optional<double> dt) {
  const std::optional<double> stable = system.explicit_step();
  if (!stable || !std::isfinite(*stable)) return;
  const double worth = explicit_steps_an_implicit_one * (bandwidth(system.pattern()) > 12 ? 3 : 1);
  std::string advice;
  if (dt) {
    advice =
        *dt < worth * *stable
            ? "; --method central-difference is likely to be cheaper, if its second order will do"
            : "; an implicit method is likely to be cheaper";
  }
  line("explicit step", fmt::format("{:.3g}{}", *stable, advice));
}

void print_complex_modes(const lua::BuiltModel& built, bool at_equilibrium) {
  constexpr std::size_t most_shown = 6;
  try {
    const auto modes = built.complex_modes(at_equilibrium, 4 * most_shown);
    line("modes", modes.empty() ? "none but neutral ones"
                                : (built.rotor.has_turning_frame
                                       ? "about the steady rotation, in the turning frame"
                                       : "about the starting motion, with its spin"));
    for (std::size_t k = 0; k < modes.size(); ++k) {
      const auto& [eigenvalue, shape, is_unstable] = modes[k];
      if (k >= most_shown && !is_unstable) continue;
      const double omega = eigenvalue.imag();
      const std::string whirl = built.rotor.whirl_name(shape);
      line(k == 0 ? "lowest frequency" : "next frequency",
           fmt::format(
               "{:.6g} Hz ({:.6g} rad/s), damping ratio {:.4f}{}{}", omega / (2 * M_PI), omega,
               std::round(-1e4 * eigenvalue.real() / std::abs(eigenvalue)) / 1e4 + 0.0,
               whirl.empty() ? "" : ", " + whirl + " whirl",
               is_unstable ? fmt::format(", UNSTABLE: it grows at {:.4g} /s", eigenvalue.real())
                           : ""));
    }
  } catch (const std::runtime_error& error) {
    line("modes", text("not found: ", error.what()));
  }
}

void print_mechanism(const lua::BuiltModel& built, bool at_equilibrium) {
  const Model& model = built.model;
  const Mobility mobility = mobility_of(model);
  line("constraints", fmt::format("{} ({} redundant)", model.mechanism->constraints.rows,
                                  mobility.redundant.size()));
  for (std::size_t k = 0; k < std::min<std::size_t>(mobility.redundant.size(), 12); ++k)
    line("redundant", mobility.redundant[k]);
  line("strains", text(model.mechanism->strains.rows));
  line("freedoms", text(mobility.freedoms));
  if (mobility.freedoms == 0) return;
  if (!model.v0.isZero(0) || built.rotor.has_turning_frame)
    return print_complex_modes(built, at_equilibrium);
  try {
    OperatingPoint point = resting_point(model, at_equilibrium);
    const int count = static_cast<int>(std::min<Index>(point.modes, 3));
    const char* label = "lowest frequency";
    for (const double omega : natural_modes(model, point, count).frequencies)
      line(std::exchange(label, "next frequency"),
           fmt::format("{:.6g} Hz ({:.6g} rad/s)", omega / (2 * M_PI), omega));
  } catch (const std::runtime_error& error) {
    line("frequencies", text("not found: ", error.what(), at_equilibrium ? "" : "; try --static"));
  }
}

// The cause, if one is wrong.
std::string print_tangents(const lua::BuiltModel& built, const State& start) {
  std::string fault;
  for (const auto& [origin, force] : built.hand_written) {
    const TangentMismatch worst = check_tangents(*force, start);
    const std::string entry =
        fmt::format("{}({}, {}) is {:.8g}, and differences give {:.8g}", worst.matrix,
                    worst.row + 1, worst.column + 1, worst.given, worst.differenced);
    if (worst.error > largest_tangent_error) fault = origin + ": a tangent is wrong: " + entry;
    line("tangents", worst.error > largest_tangent_error
                         ? origin + ": WRONG; at worst, " + entry
                         : fmt::format("{}: agree with differences in {} columns", origin,
                                       worst.columns_tested));
  }
  return fault;
}

int check(const ModelArguments& arguments) {
  const lua::Script script = arguments.load();
  Options options = arguments.settings(script).options;
  const std::optional<double> dt = options.dt;
  if (options.t_end == 0) options.t_end = 1;
  const lua::BuiltModel built = script.build(options);
  OperatingPoint given = resting_point(built.model, false);
  Evaluator system(built.model.mechanism ? linear_model(built.model, given) : built.model,
                   options.t_end);
  line("model", arguments.path);
  print_structure(system, built.model.mechanism != nullptr);
  print_laws(built);
  if (built.model.mechanism) {
    print_mechanism(built, options.static_start);
  } else {
    if (options.static_start) line("modes", "about the static equilibrium");
    OperatingPoint point = options.static_start ? resting_point(built.model, true) : given;
    Evaluator at_rest(linear_model(built.model, point), options.t_end);
    for (const Diagnostic& notice : point.notices) line("modes", notice.text());
    print_frequencies(at_rest, dt);
  }
  if (!built.model.mechanism)
    print_explicit_advice(system, is_adaptive(options) ? std::nullopt : dt);
  const std::string fault = print_tangents(built, system.given_state());
  std::fflush(stdout);
  if (!fault.empty()) throw InputError(fault);

  // The solver depends on the values as well as the pattern, so take a step to see it.
  if (!has_step(options)) options.dt = 1e-3 * options.t_end;
  Integrator integrator(built.model, options);
  if (const StepResult step = integrator.step(); !step) throw IntegrationError(step.failure);
  line("solver", integrator.solver_name());
  std::fflush(stdout);
  print_input_warnings(built.model);
  return success;
}

}  // namespace

void add_check(const Command& program) {
  const auto arguments = std::make_shared<ModelArguments>();
  Command command =
      program.subcommand("check", "Describe a model, and test its hand-written tangents",
                         "  suci check models/chain_tangents.lua");
  arguments->declare(command);
  command.action([arguments] { return check(*arguments); });
}

}  // namespace suci::cli
