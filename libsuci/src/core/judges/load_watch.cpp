#include "core/judges/load_watch.hpp"

namespace suci {
namespace {

// Of the signal's peak. A sine misses a polynomial of degree 6 by 2 (omega dt / 4)^7 / 7!, and so
// reaches this at about 1.3 steps a period.
constexpr double alarming_misfit = 1e-3;

}  // namespace

LoadWatch::LoadWatch(const System& system, Context& context) : system_(system), context_(context) {
  records_.setZero(
      rows, static_cast<Index>(system.model().loads.size() + 3 * system.model().imposed.size()));
}

void LoadWatch::observe(double from, double to) {
  Index column = 0;
  context_.inputs.for_each_signal([&](PiecewiseSignal& signal) {
    auto record = records_.col(column++);
    if (signal.signal().piecewise_linear) return;
    const Misfit misfit = polynomial_misfit([&](double t) { return signal.value(t); }, from, to, 3);
    record[peak] = std::fmax(record[peak], std::fmax(misfit.size, misfit.variation / 2));
    record[sum] += misfit.distance;
    ++record[count];
    if (!(misfit.distance > record[largest])) return;
    record[largest] = misfit.distance;
    record[time] = from;
    record[step] = to - from;
  });
}

void LoadWatch::add_warnings(std::vector<Diagnostic>& warnings) const {
  const auto loads = static_cast<Index>(system_.model().loads.size());
  for (Index column = 0; column < records_.cols(); ++column) {
    const auto record = records_.col(column);
    const bool is_derivative = column >= loads && (column - loads) % 3 != 0;
    if (is_derivative || !(record[sum] > alarming_misfit * record[count] * record[peak])) continue;
    warnings.push_back(
        {Code::load_unresolved,
         message("the step of ", record[step], " is far too long at ", phrase::time(record[time]),
                 " for ", column < loads ? "a load" : "an imposed motion",
                 ", which varies within it"),
         message("try ", phrase::option("dt", record[step] / 10), " or less, or ",
                 phrase::option("rtol", 1e-6), ", or declare its breakpoints")});
    return;
  }
}

}  // namespace suci
