#include "support/problems.hpp"

#include <boost/math/special_functions/jacobi_elliptic.hpp>

namespace suci::test {

Model damped_oscillator() {
  Model model(1);
  model.damping.insert(0, 0) = 4;
  model.stiffness.insert(0, 0) = 5;
  model.u0[0] = 57.0 / 65;
  model.v0[0] = 2.0 / 65;
  model.add_load(0, [](double t) { return std::sin(2 * t); });
  return model;
}

Triple damped_oscillator_solution(double t) {
  const double u = std::exp(-2 * t) * (std::cos(t) + 2 * std::sin(t)) -
                   (8 * std::cos(2 * t) - std::sin(2 * t)) / 65;
  const double v =
      -5 * std::exp(-2 * t) * std::sin(t) + (16 * std::sin(2 * t) + 2 * std::cos(2 * t)) / 65;
  return {u, v, std::sin(2 * t) - 4 * v - 5 * u};
}

Model pendulum(double speed) {
  Model model(1);
  model.v0[0] = speed;
  ForceTraits traits;
  traits.smooth = true;
  model.add_force(
      [](const Point& at, VectorView r) { r[0] = std::sin(at.u[0]); },
      [](const Point& at, Tangents& tangents) { tangents.add(0, 0, 0, std::cos(at.u[0])); },
      traits);
  return model;
}

Exact pendulum_solution(double speed) {
  return [k = speed / 2](double t) -> Triple {
    double cn = 0;
    double dn = 0;
    const double angle = 2 * std::asin(k * boost::math::jacobi_elliptic(k, t, &cn, &dn));
    return {angle, 2 * k * cn, -std::sin(angle)};
  };
}

Model free_oscillator(double omega, double damping_ratio) {
  Model model(1);
  model.stiffness.insert(0, 0) = omega * omega;
  model.damping.insert(0, 0) = 2 * damping_ratio * omega;
  model.u0[0] = 1;
  return model;
}

Options converged(Options options) {
  options.newton_tolerance = 1e-12;
  return options;
}

Options fixed(const std::string& method, std::optional<double> rho, double dt, double t_end,
              const std::string& nodes) {
  Options options;
  options.method = {method, rho, parse_nodes(nodes), {}, {}};
  options.dt = dt;
  options.t_end = t_end;
  return options;
}

Options adaptive(const std::string& method, double rtol, double t_end) {
  Options options;
  options.method.name = method;
  options.rtol = rtol;
  options.t_end = t_end;
  return options;
}

std::string suci_name(int stages) { return "suci" + std::to_string(stages); }

Run solve(const Model& model, const Options& options) {
  Run run;
  run.statistics =
      integrate(model, options, [&](const State& state) { run.states.push_back(state); });
  return run;
}

Triple global_errors(const Run& run, const Exact& exact, Index dof) {
  Triple wrong{};
  Triple size{};
  for (const State& state : run.states) {
    const Triple expected = exact(state.t);
    const Triple computed{state.u[dof], state.v[dof], state.a[dof]};
    for (std::size_t k = 0; k < 3; ++k) {
      wrong[k] += std::pow(computed[k] - expected[k], 2);
      size[k] += std::pow(expected[k], 2);
    }
  }
  for (std::size_t k = 0; k < 3; ++k) wrong[k] = std::sqrt(wrong[k] / size[k]);
  return wrong;
}

Triple observed_orders(const Model& model, Options options, const Exact& exact) {
  Triple orders = global_errors(solve(model, options), exact);
  *options.dt /= 2;
  const Triple finer = global_errors(solve(model, options), exact);
  for (std::size_t k = 0; k < 3; ++k) orders[k] = std::log2(orders[k] / finer[k]);
  return orders;
}

double peak(const Run& run, Index dof) {
  double largest = 0;
  for (const State& state : run.states) largest = std::max(largest, std::abs(state.u[dof]));
  return largest;
}

double difference(const Run& first, const Run& second) {
  BOOST_REQUIRE_EQUAL(first.states.size(), second.states.size());
  double gap = 0;
  double size = 0;
  for (std::size_t k = 0; k < first.states.size(); ++k) {
    gap = std::max(gap, (first.states[k].u - second.states[k].u).lpNorm<Eigen::Infinity>());
    size = std::max(size, first.states[k].u.lpNorm<Eigen::Infinity>());
  }
  return gap / size;
}

lua::Script script(const std::string& source) {
  const Folder folder;
  return {folder.write("model.lua", "local suci = require 'suci' " + source), {}};
}

Model lua_model(const std::string& source) {
  return script(source).build(fixed("suci5", 0, 0.01, 100)).model;
}

std::string generated_text(int seed) {
  const Outcome outcome = run(
      Folder(), {"/usr/bin/python3", "-B", source_path("tests/generated/models.py"), text(seed)});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  return outcome.out;
}

lua::Script generated_model(int seed) { return script(generated_text(seed)); }

Model bundled(const std::string& name, const Arguments& parameters) {
  lua::ScriptOptions options;
  for (const std::string& parameter : parameters) options.set(parameter);
  const lua::Script loaded(model_path(name), options);
  return loaded.build(loaded.settings().options).model;
}

}  // namespace suci::test
