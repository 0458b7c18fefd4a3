#include <memory>

#include "suci/internal/files.hpp"

namespace suci {
namespace {

Signal scaled_signal(Record& record, std::optional<double> scale) {
  require(scale || !record.in_g,
          "the record is in units of g, and the model's units are unknown: pass scale, such as "
          "9.81 for metres or 386.4 for inches");
  for (double& value : record.values) value *= scale.value_or(1);
  return sampled_signal(record.times, record.values);
}

// Straight lines through the samples, with their slope and their first two integrals.
class Polyline {
 public:
  explicit Polyline(Record record)
      : times_(std::move(record.times)),
        values_(std::move(record.values)),
        holds_ends_(record.quantity <= Quantity::displacement),
        once_{0},
        twice_{0} {
    for (std::size_t i = 0; i + 1 < times_.size(); ++i) {
      twice_.push_back(within(i, times_[i + 1] - times_[i], 2));
      once_.push_back(within(i, times_[i + 1] - times_[i], 1));
    }
  }

  double at(double t, int integrals) const {
    if (t < times_.front()) return holds_ends_ && integrals == 0 ? values_.front() : 0;
    if (t <= times_.back()) {
      const auto i = std::upper_bound(times_.begin(), times_.end() - 1, t) - times_.begin() - 1;
      return within(i, t - times_[i], integrals);
    }
    if (integrals == 2) return twice_.back() + once_.back() * (t - times_.back());
    if (integrals == 1) return once_.back();
    return holds_ends_ && integrals == 0 ? values_.back() : 0;
  }

 private:
  double within(std::size_t i, double s, int integrals) const {
    const double slope = (values_[i + 1] - values_[i]) / (times_[i + 1] - times_[i]);
    if (integrals == 2) return twice_[i] + s * (once_[i] + s * (values_[i] / 2 + s * slope / 6));
    if (integrals == 1) return once_[i] + s * (values_[i] + s * slope / 2);
    if (integrals == 0) return values_[i] + s * slope;
    return integrals == -1 ? slope : 0;
  }

  std::vector<double> times_, values_;
  bool holds_ends_;
  std::vector<double> once_, twice_;
};

}  // namespace

Signal ground_acceleration(Record record, std::optional<double> scale) {
  require(record.quantity == Quantity::unknown || record.quantity == Quantity::acceleration,
          "a ground motion is an acceleration, but this is a record of ", name_of(record.quantity),
          "; prescribe the supports with it, or read the record of acceleration");
  return scaled_signal(record, scale);
}

ImposedMotion support_motion(Index dof, Record record, std::optional<double> scale) {
  if (record.in_g) record.quantity = Quantity::acceleration;
  const std::vector<double> breakpoints = scaled_signal(record, scale).breakpoints;
  const int to_displacement = std::max(static_cast<int>(record.quantity) - 1, 0);
  const auto line = std::make_shared<const Polyline>(std::move(record));
  const auto signal = [&](int integrals) {
    return Signal{[line, integrals](double t) { return line->at(t, integrals); }, breakpoints,
                  integrals <= 0};
  };
  return {dof, signal(to_displacement), signal(to_displacement - 1), signal(to_displacement - 2)};
}

}  // namespace suci
