#include "compiler/dof_list.hpp"

#include <algorithm>

#include "suci/internal/cpu.hpp"

namespace suci::compiler {
namespace {

constexpr int widest_stride = 3;
constexpr int shortest_mean_run = 16;

template <int stride>
SUCI_INLINE void copy_spaced(int count, const double* from, double* to) {
#pragma omp simd
  for (std::ptrdiff_t i = 0; i < count; ++i) to[i] = from[stride * i];
}

SUCI_VECTORIZED void copy_run(int count, int stride, const double* from, double* to) {
  if (stride == 1) return copy_spaced<1>(count, from, to);
  if (stride == 2) return copy_spaced<2>(count, from, to);
  copy_spaced<3>(count, from, to);
}

SUCI_INLINE const Four& four_at(const double* values) {
  return *reinterpret_cast<const Four*>(values);
}
SUCI_INLINE Four& four_at(double* values) { return *reinterpret_cast<Four*>(values); }

SUCI_INLINE void split_pairs(int count, const double* from, double* first, double* second) {
  std::ptrdiff_t i = 0;
  for (; i + 4 <= count; i += 4) {
    const Four a = four_at(from + 2 * i);
    const Four b = four_at(from + 2 * i + 4);
    four_at(first + i) = Four{a[0], a[2], b[0], b[2]};
    four_at(second + i) = Four{a[1], a[3], b[1], b[3]};
  }
  for (; i < count; ++i) {
    first[i] = from[2 * i];
    second[i] = from[2 * i + 1];
  }
}

SUCI_INLINE void add_pairs(int count, const std::array<double, 2> signs, const double* first,
                           const double* second, double* r) {
  const Four factors{signs[0], signs[1], signs[0], signs[1]};
  std::ptrdiff_t i = 0;
  for (; i + 4 <= count; i += 4) {
    const Four a = four_at(first + i);
    const Four b = four_at(second + i);
    four_at(r + 2 * i) += factors * Four{a[0], b[0], a[1], b[1]};
    four_at(r + 2 * i + 4) += factors * Four{a[2], b[2], a[3], b[3]};
  }
  for (; i < count; ++i) {
    r[2 * i] += signs[0] * first[i];
    r[2 * i + 1] += signs[1] * second[i];
  }
}

}  // namespace

SUCI_WIDELY_VECTORIZED void add_run(int count, double factor, const double* values, double* r) {
#pragma omp simd
  for (int i = 0; i < count; ++i) r[i] += factor * values[i];
}

void DofList::finish() {
  std::array<int, widest_stride + 1> votes{};
  for (std::size_t k = 1; k < dofs_.size(); ++k) {
    const int gap = dofs_[k] - dofs_[k - 1];
    if (gap > 0 && gap <= widest_stride) ++votes[gap];
  }
  find_runs(static_cast<int>(std::max_element(votes.begin() + 1, votes.end()) - votes.begin()));
}

void DofList::find_runs(int stride) {
  stride_ = stride;
  const int count = static_cast<int>(dofs_.size());
  first_runs_ = {0};
  for (int start = 0; start < count; start += longest_block) {
    const int end = std::min(count, start + longest_block);
    for (int k = start; k < end; ++k) {
      if (k == start || dofs_[k] != dofs_[k - 1] + stride) runs_.push_back({dofs_[k], 0});
      ++runs_.back().length;
    }
    if (shortest_mean_run * (static_cast<int>(runs_.size()) - first_runs_.back()) > end - start)
      runs_.resize(first_runs_.back());
    first_runs_.push_back(static_cast<int>(runs_.size()));
  }
}

bool DofList::interleaves_with(const DofList& next) const {
  return stride_ == 2 && std::equal(dofs_.begin(), dofs_.end(), next.dofs_.begin(),
                                    [](int a, int b) { return b == a + 1; });
}

const double* DofList::gather(int block, int size, const double* values, double* spare) const {
  const int first = first_runs_[block];
  const int last = first_runs_[block + 1];
  if (first == last) {
    const int* dofs = &(*this)[block * longest_block];
    for (int i = 0; i < size; ++i) spare[i] = values[dofs[i]];
    return spare;
  }
  if (stride_ == 1 && last == first + 1 && size % Workspace::line == 0)
    return values + runs_[first].first_dof;
  double* to = spare;
  for (int k = first; k < last; to += runs_[k++].length)
    copy_run(runs_[k].length, stride_, values + runs_[k].first_dof, to);
  return spare;
}

SUCI_VECTORIZED void DofList::gather_pairs(int block, int size, const double* values, double* first,
                                           double* second) const {
  if (first_runs_[block] == first_runs_[block + 1]) {
    gather(block, size, values, first);
    gather(block, size, values + 1, second);
  }
  int done = 0;
  for (int k = first_runs_[block]; k < first_runs_[block + 1]; done += runs_[k++].length)
    split_pairs(runs_[k].length, values + runs_[k].first_dof, first + done, second + done);
}

void DofList::scatter(int block, int size, double sign, const double* values, double* r) const {
  if (stride_ > 1 || first_runs_[block] == first_runs_[block + 1]) {
    const int* dofs = &(*this)[block * longest_block];
    for (int i = 0; i < size; ++i) r[dofs[i]] += sign * values[i];
    return;
  }
  for (int k = first_runs_[block]; k < first_runs_[block + 1]; values += runs_[k++].length)
    add_run(runs_[k].length, sign, values, r + runs_[k].first_dof);
}

SUCI_VECTORIZED void DofList::scatter_pairs(int block, int size, const std::array<double, 2>& signs,
                                            const std::array<const double*, 2>& values,
                                            double* r) const {
  if (first_runs_[block] == first_runs_[block + 1]) {
    scatter(block, size, signs[0], values[0], r);
    return scatter(block, size, signs[1], values[1], r + 1);
  }
  int done = 0;
  for (int k = first_runs_[block]; k < first_runs_[block + 1]; done += runs_[k++].length)
    add_pairs(runs_[k].length, signs, values[0] + done, values[1] + done, r + runs_[k].first_dof);
}

}  // namespace suci::compiler
