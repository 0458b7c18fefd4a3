#pragma once

#include <array>
#include <functional>
#include <vector>

#include "suci/internal/script.hpp"
#include "suci/suci.hpp"
#include "support/files.hpp"

// Problems with known solutions, and ways to run them.
namespace suci::test {

using Triple = std::array<double, 3>;  ///< u, v and a.
using Exact = std::function<Triple(double t)>;

/// u'' + 4 u' + 5 u = sin 2t.
Model damped_oscillator();
Triple damped_oscillator_solution(double t);
Model pendulum(double speed);
/// From Jacobi's elliptic functions.
Exact pendulum_solution(double speed);
/// A unit mass, with u(0) = 1.
Model free_oscillator(double omega, double damping_ratio = 0);

/// With Newton's error far below the method's, for comparing two ways to the same steps.
Options converged(Options options);
Options fixed(const std::string& method, std::optional<double> rho, double dt, double t_end,
              const std::string& nodes = "tuned");
Options adaptive(const std::string& method, double rtol, double t_end);
std::string suci_name(int stages);

struct Run {
  std::vector<State> states;
  Statistics statistics;
};
Run solve(const Model& model, const Options& options);

/// The paper's global errors in u, v and a of one DOF.
Triple global_errors(const Run& run, const Exact& exact, Index dof = 0);
/// The orders seen between the options' step and half of it.
Triple observed_orders(const Model& model, Options options, const Exact& exact);
/// The largest size of a DOF's u.
double peak(const Run& run, Index dof);
/// The largest difference in u, over the largest u.
double difference(const Run& first, const Run& second);

/// A model from Lua source, in which `suci` is at hand.
lua::Script script(const std::string& source);
Model lua_model(const std::string& source);
/// From tests/generated/models.py.
std::string generated_text(int seed);
lua::Script generated_model(int seed);
Model bundled(const std::string& name, const Arguments& parameters = {});

}  // namespace suci::test
