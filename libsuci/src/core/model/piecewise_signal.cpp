#include "core/model/piecewise_signal.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/model/jump_search.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

PiecewiseSignal::PiecewiseSignal(Signal signal, const std::vector<double>& model_breakpoints,
                                 double t_end)
    : signal_(std::move(signal)), t_end_(t_end) {
  if (!signal_.piecewise_linear)
    signal_.value = [value = std::move(signal_.value)](double t) { return call_user(value, t); };
  auto& times = signal_.breakpoints;
  times.insert(times.end(), model_breakpoints.begin(), model_breakpoints.end());
  times.insert(times.end(), signal_.kinks.begin(), signal_.kinks.end());
  std::sort(times.begin(), times.end());
}

void PiecewiseSignal::enter_step(double from, double to) {
  from_ = from;
  to_ = to;
  sampled_ = has_fit_ = false;
  std::tie(piece_start_, piece_end_) = piece_at((from + to) / 2);
}

std::pair<double, double> PiecewiseSignal::piece_at(double t) const {
  const auto& times = signal_.breakpoints;
  const auto next = std::upper_bound(times.begin(), times.end(), t);
  double start = next == times.begin() ? -infinity : *(next - 1);
  double end = next == times.end() ? infinity : *next;
  for (const double jump : found_jumps) {
    if (jump <= t) start = std::max(start, jump);
    if (jump > t) end = std::min(end, jump);
  }
  return {start, end};
}

bool PiecewiseSignal::find_jump(double from, double to) {
  const double slack = time_tolerance(to, to - from);
  const auto [start, end] = piece_at(from + slack);
  // Only one jump can count as the step's start.
  const double first = start >= from - slack ? from + 2 * slack : from;
  const double last = std::min(std::min(end, t_end_) - slack, to);
  const auto jump = first < last ? suci::find_jump(signal_.value, first, last) : std::nullopt;
  if (!jump) return false;
  found_jumps = {found_jumps[found_jumps[1] <= from + slack ? 1 : 0], *jump};
  return true;
}

double PiecewiseSignal::value(double t) {
  const double dt = to_ - from_;
  const double slack = 2 * time_tolerance(t, dt);
  if (t > std::min(piece_end_, t_end_) + slack || t < std::max(piece_start_, 0.0) - slack) {
    return fitted(t, 0);
  }
  t = std::min(std::max(t, piece_start_ + breakpoint_margin(t, dt)),
               piece_end_ - breakpoint_margin(t, dt));
  return signal_.value(std::clamp(t, 0.0, t_end_));
}

void PiecewiseSignal::fit_stages(const StageFit& fit) {
  if (signal_.piecewise_linear) return;
  StageFit::Values sampled{};
  for (int k = 0; k < fit.samples(); ++k) {
    const double x = fit.sample_place(k);
    sampled[k] = value(x == 1 ? to_ : from_ + x * (to_ - from_));
  }
  has_fit_ = fit.fit(sampled, at_stages_);
}

double PiecewiseSignal::fitted(double t, int derivative) {
  if (!sampled_) {
    continuation_ = {from_, to_, signal_.piecewise_linear ? 1 : Continuation::highest_degree};
    for (int i = 0; i < continuation_.samples(); ++i) {
      samples_[i] = signal_.value(continuation_.sample_time(i));
    }
    sampled_ = true;
  }
  // Differences from the first sample keep a constant exact.
  const auto weights = continuation_.weights(t, derivative);
  double sum = derivative == 0 ? samples_[0] : 0;
  for (int i = 1; i < continuation_.samples(); ++i) sum += weights[i] * (samples_[i] - samples_[0]);
  return sum;
}

bool PiecewiseSignal::starts_piece() const {
  return std::max(from_, piece_start_) > 0 &&
         from_ - piece_start_ <= 2 * time_tolerance(from_, to_ - from_);
}

bool PiecewiseSignal::jumps() {
  if (!starts_piece()) return false;
  const double before =
      signal_.value(std::max(piece_start_ - breakpoint_margin(from_, to_ - from_), 0.0));
  const double after = value(from_);
  const double size = std::max({std::abs(before), std::abs(after), std::abs(value(to_))});
  return std::abs(after - before) > 1e-9 * size;
}

}  // namespace suci
