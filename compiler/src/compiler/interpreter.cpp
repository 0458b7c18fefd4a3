#include "compiler/interpreter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/sines.hpp"
#include "suci/compiler/curve.hpp"
#include "suci/internal/cpu.hpp"

namespace suci::compiler {
namespace {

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

// These two return how many instructions they have done. With few elements, the angles of several
// instructions fill the vectors together.
SUCI_INLINE int pool_sines(const Instruction* first, Workspace& workspace, int count) {
  const int total = count * first->sines;
  if (total < 4) {
    const double* x = workspace.slots[first->operands[0]];
    double* r = workspace.own(first->result);
    for (int i = 0; i < count; ++i) r[i] = first->op == Op::sin ? std::sin(x[i]) : std::cos(x[i]);
    return 1;
  }
  using Pool = std::array<double, std::size_t{4} * most_sines_at_once>;
  Pool angles;
  Pool sines;
  Pool cosines;
  // A sine and a cosine of one angle follow each other.
  std::array<int, most_sines_at_once> starts;
  const int instructions = first->sines;
  int filled = 0;
  for (int k = 0, last_operand = -1; k < instructions; ++k) {
    const int operand = first[k].operands[0];
    if (std::exchange(last_operand, operand) != operand) {
      const double* x = workspace.slots[operand];
      for (int i = 0; i < count; ++i) angles[filled++] = x[i];
    }
    starts[k] = filled - count;
  }
  std::fill_n(&angles[filled], 3, 0.0);
  sines_and_cosines((filled + 3) / 4 * 4, angles.data(), [&](int i, double sine, double cosine) {
    sines[i] = sine;
    cosines[i] = cosine;
  });
  for (int k = 0; k < instructions; ++k) {
    const double* from = (first[k].op == Op::sin ? sines : cosines).data() + starts[k];
    double* r = workspace.own(first[k].result);
    for (int i = 0; i < count; ++i) r[i] = from[i];
  }
  return first->sines;
}

SUCI_INLINE int pair_sines(const Instruction* first, Workspace& workspace, int count) {
  const bool is_pair = first->sines > 1 && first[1].operands[0] == first->operands[0];
  std::array<double, longest_block> unused;
  double* sines = workspace.own(first->result);
  double* cosines = is_pair ? workspace.own(first[1].result) : unused.data();
  if (first->op == Op::cos) std::swap(sines, cosines);
  sines_and_cosines(count, workspace.slots[first->operands[0]],
                    [=](int i, double sine, double cosine) {
                      sines[i] = sine;
                      cosines[i] = cosine;
                    });
  return is_pair ? 2 : 1;
}

// With `lanes`, cheap operations run on that many entries, which spares them all loop control.
template <int lanes>
SUCI_INLINE void execute(const Instruction* first, const Instruction* last, Workspace& workspace,
                         int count) {
  const int n = lanes > 0 ? lanes : count;
  for (; first != last; ++first) {
    const auto& [op, result, operands, sines, is_shared] = *first;
    double* r = workspace.own(result);
    if (lanes == 0 && is_shared) {
      interpret(first, first + 1, workspace, 1);
      std::fill_n(r, count, double{r[0]});
      continue;
    }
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
      case Op::sin:
      case Op::cos:
        first += (count < 4 || sines == 0 ? pool_sines(first, workspace, count)
                                          : pair_sines(first, workspace, count)) -
                 1;
        break;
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
      case Op::segment:
        for (int i = 0; i < count; ++i) r[i] = Curve::at(y[i]).segment(x[i]);
        break;
      case Op::entry:
        for (int i = 0; i < count; ++i) r[i] = Curve::at(y[i]).entry(x[i]);
        break;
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

}  // namespace suci::compiler
