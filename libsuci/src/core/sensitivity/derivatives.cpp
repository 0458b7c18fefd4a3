#include <sched.h>

#include <atomic>
#include <future>

#include "core/sensitivity/replay.hpp"
#include "suci/internal/outside_solver.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// The noise of a replayed run: a share of its range, from Newton and the root finder, and a share
// of its size, from rounding.
constexpr double noise_of_range = 1e-12;
constexpr double noise_of_size = 4e-15;
// A forward difference errs by noise / response + response / range, which is least at the response
// sqrt(noise range). Within these factors of that, it is still good to 1e-4.
constexpr double most_response = 50;
constexpr double least_response = 1e-3;
constexpr double first_difference = 0.2;  // Of that share of the parameter.
constexpr int most_resizings = 3;
// Shares by which a further run may miss what the derivatives predict.
constexpr double smooth_miss = 1e-2;
constexpr double least_resolved_miss = 1e-4;
constexpr double least_miss_at_kinks = 3e-3;  // Halving only halves it there.
constexpr double misses_a_tolerance = 100;
constexpr std::size_t most_further_steps = 20'000;
constexpr std::size_t models_a_thread = 4;  // That are built ahead.

double largest_entry(const Eigen::MatrixXd& values) {
  return values.size() > 0 ? values.cwiseAbs().maxCoeff() : 0;
}

class Differencer {
 public:
  Differencer(const Study& study, Course course)
      : study_(study),
        course_(std::move(course)),
        count_(study.parameters.size()),
        differences_(count_),
        runs_(count_),
        causes_(count_) {}

  Derivatives differentiate() {
    base_ = std::move(run({Vector::Zero(count_)})[0]);
    if (base_.failure) throw IntegrationError(*base_.failure);
    const auto probes = base_.probes.rowwise();
    range_ = base_.probes.size() > 0 ? largest_entry(probes.maxCoeff() - probes.minCoeff()) : 0;
    noise_ = noise_of_range * range_ + noise_of_size * largest_entry(base_.probes);
    choose_differences();
    if (study_.is_checked) check();
    for (Index k = 0; k < count_; ++k) {
      if (causes_[k].empty()) {
        result_.by_parameter.emplace_back((runs_[k].rows - base_.rows) / differences_[k]);
        continue;
      }
      result_.by_parameter.emplace_back(base_.rows * NAN);
      result_.warnings.push_back({Code::no_derivative, message("there is no derivative by ",
                                                               study_.names[k], ": ", causes_[k])});
    }
    return std::move(result_);
  }

 private:
  // One run for each change of the parameters.
  std::vector<Replay> run(const std::vector<Vector>& changes) const {
    std::vector<Replay> runs(changes.size());
    for (std::size_t first = 0; first < changes.size(); first += models_a_thread * study_.threads) {
      std::vector<std::optional<Variant>> variants(
          std::min(changes.size() - first, models_a_thread * study_.threads));
      for (std::size_t k = 0; k < variants.size(); ++k) {
        try {
          variants[k] = study_.build(study_.parameters + changes[first + k]);
        } catch (const InputError& error) {
          runs[first + k].failure = error.diagnostic();
        }
      }
      std::atomic<std::size_t> next{0};
      const auto work = [&] {
        for (std::size_t k = next++; k < variants.size(); k = next++) {
          if (variants[k]) runs[first + k] = replay(*variants[k], course_);
        }
      };
      std::vector<std::future<void>> helpers;
      while (helpers.size() + 1 < std::min<std::size_t>(study_.threads, variants.size()))
        helpers.push_back(std::async(std::launch::async, work));
      work();
      for (auto& helper : helpers) helper.get();
    }
    return runs;
  }

  std::vector<Vector> changes_of(const std::vector<Index>& chosen, double factor) const {
    std::vector<Vector> changes(chosen.size());
    std::transform(chosen.begin(), chosen.end(), changes.begin(),
                   [&](Index k) { return factor * differences_[k] * Vector::Unit(count_, k); });
    return changes;
  }

  std::vector<Index> smooth_ones() const {
    std::vector<Index> chosen;
    for (Index k = 0; k < count_; ++k) {
      if (causes_[k].empty()) chosen.push_back(k);
    }
    return chosen;
  }

  // Why a run cannot be compared with the base, or nothing.
  Message fault_of(const Replay& other) const {
    if (other.failure) return message("once that changes, ", other.failure->finding);
    const bool is_alike = other.probes.rows() == base_.probes.rows() &&
                          other.probes.cols() == base_.probes.cols() &&
                          other.rows.rows() == base_.rows.rows();
    return is_alike ? Message() : message("it changes the mesh, or the number of DOFs or outputs");
  }

  Eigen::MatrixXd response(Index k) const { return runs_[k].probes - base_.probes; }

  // The factor for a parameter's difference that gives a good response; 1 if it has one.
  double resizing(Index k, double best_share) const {
    const double ratio = largest_entry(response(k)) / (best_share * range_);
    // With no motion, there is nothing to measure against, and no rounding.
    if (range_ <= 1e4 * noise_ || (ratio >= least_response && ratio <= most_response)) return 1;
    // A parameter may have no effect until it has changed by much. Only one of 0 has no scale.
    const double size = std::abs(study_.parameters[k]);
    const double longest = size > 0 ? 100 * best_share * std::max(size, 1e-2) : HUGE_VAL;
    const double factor = std::min({1 / ratio, 1e4, longest / std::abs(differences_[k])});
    return factor > 0.5 && factor < 2 ? 1 : factor;
  }

  void choose_differences() {
    const double best_share = std::sqrt(range_ > 1e4 * noise_ ? noise_ / range_ : noise_of_range);
    const auto sizes = study_.parameters.array().abs();
    differences_ = first_difference * best_share * (sizes > 0).select(sizes, 1);
    std::vector<Index> open = smooth_ones();
    for (int turn = 0; !open.empty(); ++turn) {
      // So that the sum is exact.
      differences_ = (study_.parameters + differences_) - study_.parameters;
      std::vector<Replay> runs = run(changes_of(open, 1));
      auto own = runs.begin();
      for (const Index k : std::exchange(open, {})) {
        runs_[k] = std::move(*own++);
        // A parameter at its upper limit can only fall.
        const bool turns_back = runs_[k].failure && turn == 0;
        if (!turns_back) causes_[k] = fault_of(runs_[k]);
        const double factor =
            turns_back
                ? -1
                : (causes_[k].empty() && turn < most_resizings ? resizing(k, best_share) : 1);
        differences_[k] *= factor;
        if (factor != 1) open.push_back(k);
      }
    }
  }

  // By how much a run has missed a predicted response, as a share of the largest term in that.
  double miss(const Replay& from, const Replay& to, const Vector& weights) const {
    if (!fault_of(from).empty() || !fault_of(to).empty()) return HUGE_VAL;
    Eigen::MatrixXd left = to.probes - from.probes;
    double size = 0;
    for (const Index k : smooth_ones()) {
      left -= weights[k] * response(k);
      size = std::max(size, std::abs(weights[k]) * largest_entry(response(k)));
    }
    const double excess = largest_entry(left) - 10 * noise_ * (1 + weights.norm());
    return excess > 0 ? excess / size : 0;
  }

  // Finds those for which the other side tells another slope.
  void single_out() {
    for (const double factor : {-1.0, 3.0}) {
      const std::vector<Index> chosen = smooth_ones();
      const std::vector<Replay> runs = run(changes_of(chosen, factor));
      bool has_limit = false;
      for (std::size_t place = 0; place < chosen.size(); ++place) {
        const Index k = chosen[place];
        // One at its lower limit has one side only.
        if (factor < 0 && runs[place].failure) {
          has_limit = true;
          sides_[k] = 3;
        } else if (miss(base_, runs[place], factor * Vector::Unit(count_, k)) > smooth_miss) {
          causes_[k] = fault_of(runs[place]);
          if (causes_[k].empty())
            causes_[k] = message(
                "the motion does not follow it smoothly, as at a grazing contact, in chaos, or "
                "where a "
                "function that is not compiled jumps");
        }
      }
      if (!has_limit) return;
    }
  }

  // One run changes all parameters at once, the other way.
  Vector joint_weights() const {
    Vector weights = Vector::Zero(count_);
    const Vector uneven = irregular_weights(count_).cwiseAbs();
    for (const Index k : smooth_ones()) weights[k] = sides_[k] * (1 + uneven[k]);
    return weights;
  }

  double joint_miss() const {
    const Vector weights = joint_weights();
    return miss(base_, run({weights.cwiseProduct(differences_)})[0], weights);
  }

  // Adaptive steps suit the motion, but its derivative may hold modes that it has not.
  void check() {
    sides_ = Vector::Constant(count_, -1);
    const double goal =
        std::max(course_.has_unseen_kinks ? least_miss_at_kinks : least_resolved_miss,
                 misses_a_tolerance * study_.options.rtol.value_or(0));
    const std::size_t most_steps = std::max(16 * course_.aims.size(), most_further_steps);
    for (bool is_first = true;; is_first = false) {
      const Course coarse = course_;
      Vector weights = joint_weights();
      std::vector<Replay> pair;
      const auto halved_miss = [&] {
        course_.halve();
        pair = run({Vector::Zero(count_), weights.cwiseProduct(differences_)});
        course_ = coarse;
        return miss(pair[0], pair[1], weights);
      };
      const bool refines = is_adaptive(study_.options) && !course_.aims.empty();
      double missed = refines ? halved_miss() : HUGE_VAL;
      if (missed <= goal) return;
      double own = joint_miss();
      if (is_first && own > smooth_miss) {
        single_out();
        weights = joint_weights();
        own = joint_miss();
        if (refines) missed = halved_miss();
      }
      // Shorter steps do not lower the noise.
      if (!refines || missed <= std::max(goal, 3 * own)) return;
      if (2 * course_.aims.size() > most_steps || !std::isfinite(missed)) {
        result_.warnings.push_back({Code::large_error,
                                    message("the derivatives still change by ", 100 * missed,
                                            " % when the steps are halved"),
                                    message("lower ", phrase::option("rtol"))});
        return;
      }
      course_.halve();
      base_ = std::move(pair[0]);
      const std::vector<Index> chosen = smooth_ones();
      std::vector<Replay> runs = run(changes_of(chosen, 1));
      for (std::size_t place = 0; place < chosen.size(); ++place)
        causes_[chosen[place]] = fault_of(runs_[chosen[place]] = std::move(runs[place]));
    }
  }

  const Study& study_;
  Course course_;
  Index count_;
  Replay base_;
  double range_ = 0;
  double noise_ = 0;
  Vector differences_;
  Vector sides_;  // The multiple of its difference by which a parameter is tested.
  std::vector<Replay> runs_;
  std::vector<Message> causes_;  // Why there is no derivative.
  Derivatives result_;
};

}  // namespace

int available_cores() {
  cpu_set_t cores;
  return outside_solver() == nullptr && sched_getaffinity(0, sizeof cores, &cores) == 0
             ? CPU_COUNT(&cores)
             : 1;
}

Derivatives differentiate(const Study& study, const StepLog& log,
                          const std::vector<double>& times) {
  return Differencer(study, Course(log, times, study.options)).differentiate();
}

}  // namespace suci
