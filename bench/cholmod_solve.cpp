// The least that a sub-step of a large linear model could cost with CHOLMOD: one solve with
// M + h^2 K and one product with K. Usage: bench_cholmod_solve JOB H
#include <Eigen/CholmodSupport>
#include <algorithm>
#include <chrono>
#include <cstdio>

#include "suci/io.hpp"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const std::string job = argv[1];
  const double h = std::stod(argv[2]);
  const suci::SparseMatrix stiffness = suci::read_matrix(job + ".sti");
  const suci::SparseMatrix matrix = suci::read_matrix(job + ".mas") + h * h * stiffness;
  const Eigen::CholmodSupernodalLLT<suci::SparseMatrix> factors(matrix);
  const Eigen::VectorXd u = Eigen::VectorXd::LinSpaced(matrix.rows(), 0, 1);
  Eigen::VectorXd a;
  std::vector<double> seconds;
  for (int turn = 0; turn < 51; ++turn) {
    const auto started = std::chrono::steady_clock::now();
    const Eigen::VectorXd force = stiffness.transpose() * u;
    a = factors.solve(force);
    seconds.push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
  }
  std::sort(seconds.begin(), seconds.end());
  std::printf("seconds %g\n", seconds[seconds.size() / 2]);
  return a.allFinite() ? 0 : 1;
}
