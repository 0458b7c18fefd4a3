#include "suci/internal/stage_loop.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/method/extended.hpp"
#include "core/scheme/kernels.hpp"

namespace suci {
namespace {

// The weights that carry values at `nodes` to `target`, exactly for quadratics: stage order 2
// rewards no higher degree. Near nodes count most, and the degree drops if the weights grow large.
std::array<double, StageSums::capacity> extrapolation(const std::vector<double>& given,
                                                      double target) {
  using namespace extended;
  const Row nodes = widen(given);
  const Row closeness = (0.01L + (nodes.array() - target).square()).inverse();
  Row solution;
  for (auto terms = std::min<Eigen::Index>(3, nodes.size()); terms > 0; --terms) {
    solution = closeness.cwiseProduct(solve(powers(nodes, terms) * closeness.asDiagonal(),
                                            powers(Row::Constant(1, target), terms)));
    if (solution.lpNorm<1>() < 20) break;
  }
  std::array<double, StageSums::capacity> weights{};
  std::copy(solution.begin(), solution.end(), weights.begin());
  return weights;
}

// The orthonormal polynomials on the nodes, without the lowest.
std::vector<std::array<double, StageSums::capacity>> scatter_weights(const std::vector<double>& c) {
  using namespace extended;
  const Matrix basis =
      orthonormal(powers(widen(c), static_cast<Eigen::Index>(c.size())).transpose());
  std::vector<std::array<double, StageSums::capacity>> result;
  for (int k = c.size() > 4 ? 3 : 2; k < basis.cols(); ++k)
    std::copy_n(basis.col(k).data(), c.size(), result.emplace_back().begin());
  return result;
}

}  // namespace

StageLoop::StageLoop(Tableau tableau, std::size_t size)
    : tableau_(std::move(tableau)),
      stages_(static_cast<int>(tableau_.c.size()) - 1),
      size_(size),
      squared_(stages_ + 1),
      from_stages_(stages_ + 1),
      with_earlier_(stages_ + 1),
      scatter_(scatter_weights(tableau_.c)),
      sums_(stages_ + 1),
      inner_stages_(size * (stages_ - 1)) {
  for (int i = 1; i <= stages_; ++i) {
    for (int j = 0; j <= i; ++j) {
      for (int k = j; k <= i; ++k) squared_[i][j] += tableau_.A[i][k] * tableau_.A[k][j];
    }
    std::vector<double> nodes(tableau_.c.begin(), tableau_.c.begin() + i);
    from_stages_[i] = extrapolation(nodes, tableau_.c[i]);
    // Later stages have nodes enough, and one more array to read would only slow them.
    nodes.push_back(-1);
    with_earlier_[i] = i <= 2 ? extrapolation(nodes, tableau_.c[i]) : from_stages_[i];
  }
}

const double* StageLoop::acceleration(const StepRequest& step, int stage) const {
  if (stage == 0) return step.start.a;
  return stage == stages_ ? step.end.a : inner_stages_.data() + (stage - 1) * size_;
}

StageSums StageLoop::weigh(const StepRequest& step, int stage) const {
  StageSums sums;
  sums.count = stage;
  sums.drift = tableau_.c[stage] * step.dt;
  const double hv = tableau_.A[stage][stage] * step.dt;
  for (int j = 0; j < stage; ++j) {
    sums.into_v[j] = tableau_.A[stage][j] * step.dt;
    sums.into_u[j] = squared_[stage][j] * step.dt * step.dt;
  }
  if (step.guess == Guess::last) sums.into_a[stage - 1] = 1;
  if (step.guess == Guess::extrapolated) {
    sums.into_a = (step.earlier_a != nullptr ? with_earlier_ : from_stages_)[stage];
    if (sums.into_a[stage] != 0) ++sums.count;
  }
  if (step.guess == Guess::coasting) {
    for (int j = 0; j < stage; ++j) sums.into_a[j] = -sums.into_u[j] / (hv * hv);
  }
  for (int j = 0; j < sums.count; ++j) {
    sums.into_v[j] += hv * sums.into_a[j];
    sums.into_u[j] += hv * hv * sums.into_a[j];
  }
  return sums;
}

bool StageLoop::advance(const StepRequest& step, StageSolver& solver) {
  const std::tuple needed{step.dt, step.guess, step.earlier_a != nullptr};
  for (int i = 1; needed != sums_made_for_ && i <= stages_; ++i) sums_[i] = weigh(step, i);
  sums_made_for_ = needed;
  for (int i = 1; i <= stages_; ++i) {
    for (int j = 0; j < i; ++j) sums_[i].accelerations[j] = acceleration(step, j);
    sums_[i].accelerations[i] = step.earlier_a;
    const bool last = i == stages_;
    const Motion motion{step.end.u, step.end.v,
                        last ? step.end.a : inner_stages_.data() + (i - 1) * size_};
    start_stage(size_, sums_[i], step.start.u, step.start.v, motion);
    const double h = tableau_.A[i][i] * step.dt;
    if (!solver.solve({i, last, step.t + tableau_.c[i] * step.dt, h, h * h, motion})) return false;
  }
  return true;
}

void StageLoop::estimate_scatter(const StepRequest& step, double* in_v) {
  VectorView result(in_v, static_cast<Index>(size_));
  zeros_and_spare_.resize(2 * size_);
  VectorView sum(zeros_and_spare_.data() + size_, result.size());
  result.setZero();
  for (const Weights& weights : scatter_) {
    sum.setZero();
    for (int j = 0; j <= stages_; ++j)
      sum += weights[j] * step.dt * ConstVectorView(acceleration(step, j), sum.size());
    result += sum.cwiseAbs();
  }
}

void StageLoop::estimate_error(const StepRequest& step, double* in_u, double* in_v) {
  StageSums sums;
  sums.count = stages_ + 1;
  for (int i = 0; i <= stages_; ++i) {
    const double difference = (tableau_.b[i] - tableau_.embedded[i]) * step.dt;
    sums.accelerations[i] = acceleration(step, i);
    sums.into_v[i] = difference;
    for (int j = 0; j <= i; ++j) sums.into_u[j] += difference * tableau_.A[i][j] * step.dt;
  }
  zeros_and_spare_.resize(2 * size_);
  const double* zeros = zeros_and_spare_.data();
  start_stage(size_, sums, zeros, zeros, {in_u, in_v, zeros_and_spare_.data() + size_});
}

}  // namespace suci
