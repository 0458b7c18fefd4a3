#include "lua/compiler/interpreter.hpp"

#include <cmath>

#include "lua/compiler/sines.hpp"
#include "suci/internal/cpu.hpp"

namespace suci::lua {
namespace {

constexpr double slowest_rate = 1e-11;

bool is_tempered(double x, double exponent) { return exponent < 1 && x >= 0 && x < slowest_rate; }

double tempered_power(double x, double exponent) {
  if (!is_tempered(x, exponent)) return std::pow(x, exponent);
  return std::pow(slowest_rate, exponent) * (exponent > 0 ? x / slowest_rate : 1);
}

double tempered_slope(double x, double exponent) {
  if (!is_tempered(x, exponent)) return exponent * std::pow(x, exponent - 1);
  return exponent > 0 ? std::pow(slowest_rate, exponent - 1) : 0;
}

template <typename Function>
SUCI_INLINE void each(int count, double* result, const Function& function) {
#pragma omp simd
  for (int i = 0; i < count; ++i) result[i] = function(i);
}

// With `lanes`, cheap operations run on that many entries, which spares them all loop control.
template <int lanes>
SUCI_INLINE void execute(const Instruction* first, const Instruction* last, Workspace& workspace,
                         int count) {
  const int n = lanes > 0 ? lanes : count;
  for (; first != last; ++first) {
    const auto& [op, result, operands] = *first;
    double* r = workspace.own(result);
    const double* x = workspace.slots[operands[0]];
    const double* y = workspace.slots[operands[1]];
    const double* z = workspace.slots[operands[2]];
    switch (op) {
      case Op::finite:
        each(n, r, [=](int i) { return std::abs(x[i]) < HUGE_VAL ? x[i] : 0.0; });
        break;
      case Op::negate: each(n, r, [=](int i) { return -x[i]; }); break;
      case Op::absolute: each(n, r, [=](int i) { return std::abs(x[i]); }); break;
      case Op::sqrt: each(n, r, [=](int i) { return std::sqrt(x[i]); }); break;
      case Op::exp: each(count, r, [=](int i) { return std::exp(x[i]); }); break;
      case Op::log: each(count, r, [=](int i) { return std::log(x[i]); }); break;
      case Op::sin: sines(count, x, 0, r); break;
      case Op::cos: sines(count, x, 1, r); break;
      case Op::tan: each(count, r, [=](int i) { return std::tan(x[i]); }); break;
      case Op::asin: each(count, r, [=](int i) { return std::asin(x[i]); }); break;
      case Op::acos: each(count, r, [=](int i) { return std::acos(x[i]); }); break;
      case Op::sinh: each(count, r, [=](int i) { return std::sinh(x[i]); }); break;
      case Op::cosh: each(count, r, [=](int i) { return std::cosh(x[i]); }); break;
      case Op::tanh: each(count, r, [=](int i) { return std::tanh(x[i]); }); break;
      case Op::add: each(n, r, [=](int i) { return x[i] + y[i]; }); break;
      case Op::subtract: each(n, r, [=](int i) { return x[i] - y[i]; }); break;
      case Op::multiply: each(n, r, [=](int i) { return x[i] * y[i]; }); break;
      case Op::divide: each(n, r, [=](int i) { return x[i] / y[i]; }); break;
      case Op::power: each(count, r, [=](int i) { return std::pow(x[i], y[i]); }); break;
      case Op::tempered_power:
        each(count, r, [=](int i) { return tempered_power(x[i], y[i]); });
        break;
      case Op::tempered_slope:
        each(count, r, [=](int i) { return tempered_slope(x[i], y[i]); });
        break;
      case Op::atan2: each(count, r, [=](int i) { return std::atan2(x[i], y[i]); }); break;
      case Op::fmod: each(count, r, [=](int i) { return std::fmod(x[i], y[i]); }); break;
      case Op::less: each(n, r, [=](int i) { return x[i] < y[i] ? 1.0 : 0.0; }); break;
      case Op::less_equal: each(n, r, [=](int i) { return x[i] <= y[i] ? 1.0 : 0.0; }); break;
      case Op::multiply_add: each(n, r, [=](int i) { return x[i] * y[i] + z[i]; }); break;
      case Op::multiply_subtract: each(n, r, [=](int i) { return x[i] * y[i] - z[i]; }); break;
      case Op::multiply_deduct: each(n, r, [=](int i) { return z[i] - x[i] * y[i]; }); break;
      case Op::multiply_multiply: each(n, r, [=](int i) { return x[i] * y[i] * z[i]; }); break;
      default:
        each(n, r, [=](int i) {
          const double if_true = y[i];
          const double if_false = z[i];
          return x[i] != 0 ? if_true : if_false;
        });
    }
  }
}

}  // namespace

SUCI_VECTORIZED void interpret(const Instruction* first, const Instruction* last,
                               Workspace& workspace, int count) {
  if (count == 1) return execute<1>(first, last, workspace, 1);
  if (count <= 4) return execute<4>(first, last, workspace, count);
  if (count <= Workspace::line) return execute<Workspace::line>(first, last, workspace, count);
  execute<0>(first, last, workspace, count);
}

}  // namespace suci::lua
