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

// A sine and a cosine of one angle follow each other.
SUCI_INLINE bool starts_pair(const Instruction* first) {
  return first->sines > 1 && first[1].operands[0] == first->operands[0];
}

// These three return how many instructions they have done. With one or two elements, the angles of
// several instructions share a vector.
template <int count>
SUCI_INLINE int pool_sines(const Instruction* first, Workspace& workspace) {
  const Instruction* const last = first + first->sines;
  std::array<const Instruction*, 4 / count + 1> starts{first};
  std::array<const double*, 4> x{};
#pragma GCC unroll 4
  for (int k = 0; k < 4 / count; ++k) {
    const Instruction* own = starts[k] == last ? first : starts[k];
    for (int i = 0; i < count; ++i) x[count * k + i] = workspace.slots[own->operands[0]] + i;
    starts[k + 1] = starts[k] == last ? last : own + (own + 1 != last && starts_pair(own) ? 2 : 1);
  }
  const Four angles{*x[0], *x[1], *x[2], *x[3]};
  Four sines;
  Four cosines;
  sines_and_cosines(angles, sines, cosines);
#pragma GCC unroll 4
  for (int k = 0; k < 4 / count; ++k) {
    // As wide as the machine code loads them, or it would wait for the store.
    const Two sine{sines[count * k], sines[count * k + count - 1]};
    const Two cosine{cosines[count * k], cosines[count * k + count - 1]};
    for (const Instruction* own = starts[k]; own != starts[k + 1]; ++own)
      *reinterpret_cast<Two*>(workspace.own(own->result)) = own->op == Op::sin ? sine : cosine;
  }
  return static_cast<int>(starts.back() - first);
}

SUCI_INLINE int pair_sines(const Instruction* first, Workspace& workspace, int count) {
  const bool is_pair = starts_pair(first);
  std::array<double, longest_block> unused;
  const double* x = workspace.slots[first->operands[0]];
  double* sines = workspace.own(first->result);
  double* cosines = is_pair ? workspace.own(first[1].result) : unused.data();
  if (first->op == Op::cos) std::swap(sines, cosines);
#pragma GCC unroll 1
  for (int i = 0; i < count; i += 4) {
    const Four angles = *reinterpret_cast<const Four*>(x + i);  // A result may take their place.
    sines_and_cosines(angles, *reinterpret_cast<Four*>(sines + i),
                      *reinterpret_cast<Four*>(cosines + i));
  }
  return is_pair ? 2 : 1;
}

template <int lanes>
SUCI_INLINE int find_sines(const Instruction* first, Workspace& workspace, int count) {
  if (count * first->sines < 2) {
    const double* x = workspace.slots[first->operands[0]];
    double* r = workspace.own(first->result);
    for (int i = 0; i < count; ++i) r[i] = first->op == Op::sin ? std::sin(x[i]) : std::cos(x[i]);
    return 1;
  }
  if (lanes == 1) return pool_sines<1>(first, workspace);
  if (lanes == 4 && count == 2) return pool_sines<2>(first, workspace);
  return pair_sines(first, workspace, count);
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
      case Op::cos: first += find_sines<lanes>(first, workspace, count) - 1; break;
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
