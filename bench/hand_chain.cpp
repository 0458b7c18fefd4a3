// The hardening chain as a loop written for that one model: what a library should come close to.
// Usage: bench_hand_chain N STAGES RHO DT T_END ITERATIONS > history.csv
// It factorizes once, at rest, and takes a fixed number of Newton iterations with no test.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "suci/method.hpp"

namespace {

using Values = std::vector<double>;
constexpr double k = 1e5;

class Chain {
 public:
  Chain(std::size_t n, const suci::Tableau& tableau, double dt)
      : n_(n),
        tableau_(tableau),
        dt_(dt),
        h_(tableau.A[1][1] * dt),
        u_(n),
        v_(n),
        stage_u_(n),
        tension_(n + 1),
        r_(n),
        multiplier_(n),
        inverse_pivot_(n),
        a_(tableau.c.size(), Values(n)) {
    const double off = -h_ * h_ * k;
    for (std::size_t i = 0; i < n; ++i) {
      multiplier_[i] = i > 0 ? off * inverse_pivot_[i - 1] : 0;
      inverse_pivot_[i] = 1 / (1 - (i + 1 < n ? 2 : 1) * off - multiplier_[i] * off);
    }
  }

  double step(double t, int iterations) {
    const std::size_t last = a_.size() - 1;
    for (std::size_t stage = 1; stage <= last; ++stage) {
      predict(stage);
      for (int turn = 0; turn < iterations; ++turn)
        correct(std::sin(t + tableau_.c[stage] * dt_), a_[stage].data());
    }
    for (std::size_t j = 0; j <= last; ++j) add(dt_ * tableau_.b[j], a_[j], v_);
    u_.swap(stage_u_);
    a_[0].swap(a_[last]);
    return u_.back();
  }

 private:
  void add(double weight, const Values& x, Values& y) const {
    for (std::size_t i = 0; i < n_; ++i) y[i] += weight * x[i];
  }

  void predict(std::size_t stage) {
    const double drift = tableau_.c[stage] * dt_;
    const Values& guess = a_[stage] = a_[stage - 1];
    for (std::size_t i = 0; i < n_; ++i) stage_u_[i] = u_[i] + drift * v_[i] + h_ * h_ * guess[i];
    for (std::size_t j = 0; j < stage; ++j) {
      double weight = 0;
      for (std::size_t m = j; m <= stage; ++m) weight += tableau_.A[stage][m] * tableau_.A[m][j];
      add(weight * dt_ * dt_, a_[j], stage_u_);
    }
  }

  void correct(double load, double* a) {
    double* u = stage_u_.data();
    tension_[0] = k * u[0];
    for (std::size_t i = 1; i < n_; ++i) {
      const double d = u[i] - u[i - 1];
      tension_[i] = k * d * (1 + 2 * d * d);
    }
    double carried = 0;
    for (std::size_t i = 0; i < n_; ++i) {
      r_[i] = carried = (load - a[i] - tension_[i] + tension_[i + 1]) - multiplier_[i] * carried;
    }
    const double square = h_ * h_;
    carried = 0;
    for (std::size_t i = n_; i-- > 0;) {
      carried = std::fma(square * k * inverse_pivot_[i], carried, r_[i] * inverse_pivot_[i]);
      a[i] += carried;
      u[i] += square * carried;
    }
  }

  std::size_t n_;
  suci::Tableau tableau_;
  double dt_;
  double h_;
  Values u_, v_, stage_u_, tension_, r_, multiplier_, inverse_pivot_;
  std::vector<Values> a_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 7) return 2;
  const auto started = std::chrono::steady_clock::now();
  suci::Method method;
  method.name = std::string("suci") + argv[2];
  method.rho = std::stod(argv[3]);
  const double dt = std::stod(argv[4]);
  Chain chain(std::stoul(argv[1]), suci::make_tableau(method), dt);
  std::printf("t,u\n0,0\n");
  for (long step = 0, steps = std::lround(std::stod(argv[5]) / dt); step < steps; ++step) {
    const double t = static_cast<double>(step) * dt;
    std::printf("%.17g,%.17g\n", t + dt, chain.step(t, std::stoi(argv[6])));
  }
  std::fprintf(stderr, "seconds %g\n",
               std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
}
