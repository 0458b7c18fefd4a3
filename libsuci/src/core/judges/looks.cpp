#include "core/judges/looks.hpp"

#include <algorithm>

namespace suci {
namespace {

constexpr double most_evaluations = 4e6;  // A few hundredths of a second.
constexpr double fewest_looks_a_run = 64;
// The widest gap between a step's stages is under half of the step.
constexpr int fewest_looks_a_step = 2;
// A step's stages make about 10 calls. With no error at all, steps grow fourfold and so are few.
constexpr int looks_while_idle = 16;
constexpr int looks_at_rest = 128;

}  // namespace

double affordable_looks(double wanted, double size) {
  return std::clamp(most_evaluations / size, fewest_looks_a_run, wanted);
}

Looks::Looks(const System& system, double cheap) {
  const ModelSource::Traits traits = source_traits(system.model());
  is_costly_ = traits.is_costly;
  rate_ = (traits.is_stepped_by_user ? 0 : (is_costly_ ? few_looks : cheap)) / system.t_end();
  const std::vector<double>& outputs = traits.output_times;
  for (std::size_t k = 1; is_costly_ && k < outputs.size(); ++k) {
    if ((outputs[k] - outputs[k - 1]) * rate_ < 1)
      between_outputs_.push_back((outputs[k - 1] + outputs[k]) / 2);
  }
}

const std::vector<double>& Looks::within(double from, double to, int least) {
  times_.clear();
  const int even = std::max(static_cast<int>((to - from) * rate_), least);
  for (int k = 1; k <= even; ++k) times_.push_back(from + (to - from) * k / (even + 1));
  const auto first = std::upper_bound(between_outputs_.begin(), between_outputs_.end(), from);
  const auto last = std::lower_bound(first, between_outputs_.end(), to);
  times_.insert(times_.end(), first, last);
  if (first != last) std::sort(times_.begin(), times_.end());
  if (least == 0 && std::max<Index>(even, last - first) < fewest_looks_a_step) times_.clear();
  return times_;
}

int Looks::while_idle(double error) const {
  if (!is_costly_ || !(error < idle_error)) return 0;
  return error == 0 ? looks_at_rest : looks_while_idle;
}

}  // namespace suci
