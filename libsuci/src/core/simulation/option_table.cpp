#include "suci/internal/option_table.hpp"

namespace suci {

const std::vector<OptionRow>& option_table() {
  using Type = OptionRow::Type;
  using Group = OptionRow::Group;
  static const std::vector<OptionRow> table{
      {"t_end", Type::positive, Group::model, "--t-end", "T", "The final time"},
      {"static", Type::on, Group::model, "--static", "", "Start from static equilibrium"},
      {"quasi_static", Type::on, Group::model, "--quasi-static", "",
       "Follow the loads, supports and constraints through time, without inertia or damping"},
      {"solver", Type::word, Group::model, "--solver", "KIND",
       "auto (default), dense, tridiagonal, banded, cholesky or lu; on all ranks of mpiexec, "
       "petsc (MUMPS) or petsc-cg (multigrid)"},

      {"method", Type::word, Group::method, "--method", "NAME",
       "suci1..suci6, newmark, hht, generalized-alpha, bathe, bathe3, tarnow-simo, mssth3..mssth5, "
       "tr-cs, central-difference, or the reconstructions dsuci3..dsuci6 and eg3 (default suci5)"},
      {"rho", Type::number, Group::method, "--rho", "R",
       "High-frequency damping, from 0 (most, the default) to 1 (none)"},
      {"nodes", Type::word, Group::method, "--nodes", "NODES",
       "The free nodes: tuned (default), published, joints, or C2,C3,..."},
      {"beta", Type::number, Group::method, "--beta", "B", "Newmark's beta"},
      {"gamma", Type::number, Group::method, "--gamma", "G", "Newmark's gamma"},

      {"accuracy", Type::positive, Group::steps, "--accuracy", "E",
       "Refine the steps until the whole run's error is below this share of each range"},
      {"dt", Type::positive, Group::steps, "--dt", "H", "A fixed step"},
      {"rtol", Type::number, Group::steps, "--rtol", "R",
       "Adaptive steps, with this relative tolerance on u"},
      {"atol", Type::positive, Group::steps, "--atol", "A",
       "The absolute tolerance on u (default rtol / 1000 of the motion)"},
      {"dt_first", Type::positive, Group::steps, "--dt-first", "H",
       "The first adaptive step (default automatic)", "first_step"},
      {"dt_min", Type::positive, Group::steps, "--dt-min", "H", "The shortest step", "min_step"},
      {"dt_max", Type::positive, Group::steps, "--dt-max", "H", "The longest adaptive step",
       "max_step"},
      {"max_steps", Type::number, Group::steps, "--max-steps", "N",
       "The most steps (default 1e10)"},
      {"subdivide", Type::off, Group::steps, "--no-subdivide", "",
       "Never halve a fixed step: fail if Newton does, and warn at an undeclared kink"},
      {"newton", Type::word, Group::steps, "--newton", "KIND",
       "reuse (default), or paper: full Newton to 1e-8"},
      {"newton_tolerance", Type::positive, Group::steps, "--newton-tol", "E",
       "The most that Newton may leave (relative; by default it follows the step's error)"},
      {"verify", Type::on, Group::steps, "--verify", "",
       "Measure the run's error, whatever that costs"},
      {"verify", Type::off, Group::steps, "--no-verify", "",
       "Do not measure it, even where that is cheap"},

      {"output_dt", Type::positive, Group::output, "--output-dt", "H",
       "Write rows at this interval, not at every step"},
      {"energy", Type::on, Group::output, "--energy", "", "Add columns for the energy balance"},
      {"accelerations", Type::word, Group::output, "--accelerations", "KIND",
       "direct (default), differenced from u, or absolute: with the ground motion"},
      {"strict", Type::on, Group::output, "--strict", "", "A run with a warning has failed"}};
  return table;
}

const OptionRow* find_option(const std::string& key) {
  for (const OptionRow& row : option_table()) {
    if (key == row.key) return &row;
  }
  return nullptr;
}

}  // namespace suci
