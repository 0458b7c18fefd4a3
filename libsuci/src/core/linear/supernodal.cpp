#include "core/linear/supernodal.hpp"

#include <algorithm>
#include <cmath>

#include "suci/internal/cpu.hpp"
#include "suci/internal/threads.hpp"

namespace suci {
namespace {

// Fewer are done sooner than a thread wakes.
constexpr int least_entries_per_thread = 200'000;

// Several columns at a time share the passes over x.
template <int width>
SUCI_INLINE void eliminate(const double* block, std::ptrdiff_t height, int first, double* x) {
  const double* columns = block + first * height;
  double known[width];
  for (int k = 0; k < width; ++k) {
    double value = x[first + k];
    for (int j = 0; j < k; ++j) value -= columns[j * height + first + k] * known[j];
    x[first + k] = known[k] = value / columns[k * height + first + k];
  }
#pragma omp simd
  for (std::ptrdiff_t i = first + width; i < height; ++i) {
    double value = x[i];
#pragma GCC unroll 4
    for (int k = 0; k < width; ++k) value -= columns[k * height + i] * known[k];
    x[i] = value;
  }
}

template <int width>
SUCI_INLINE void recover(const double* block, std::ptrdiff_t height, int first, double* x) {
  const double* columns = block + first * height;
  double s0 = 0;
  double s1 = 0;
  double s2 = 0;
  double s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
  for (std::ptrdiff_t i = first + width; i < height; ++i) {
    s0 += columns[i] * x[i];
    if constexpr (width == 4) {
      s1 += columns[height + i] * x[i];
      s2 += columns[2 * height + i] * x[i];
      s3 += columns[3 * height + i] * x[i];
    }
  }
  const double sums[] = {s0, s1, s2, s3};
  for (int k = width - 1; k >= 0; --k) {
    double value = x[first + k] - sums[k];
    for (int j = k + 1; j < width; ++j) value -= columns[k * height + first + j] * x[first + j];
    x[first + k] = value / columns[k * height + first + k];
  }
}

SUCI_VECTORIZED void sweep(const Supernodes& factor, const std::vector<int>& nodes, bool forwards,
                           double* x, double* work) {
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const int node = nodes[forwards ? k : nodes.size() - 1 - k];
    const int width = factor.width(node);
    const int height = factor.height(node);
    const int* rows = factor.rows + factor.row_starts[node];
    const double* block = factor.values + factor.value_starts[node];
    const int grouped = width - width % 4;
    for (int i = 0; i < height; ++i) work[i] = x[rows[i]];
    if (forwards) {
      for (int j = 0; j < grouped; j += 4) eliminate<4>(block, height, j, work);
      for (int j = grouped; j < width; ++j) eliminate<1>(block, height, j, work);
    } else {
      for (int j = width - 1; j >= grouped; --j) recover<1>(block, height, j, work);
      for (int j = grouped - 4; j >= 0; j -= 4) recover<4>(block, height, j, work);
    }
    for (int i = 0, changed = forwards ? height : width; i < changed; ++i) x[rows[i]] = work[i];
  }
}

// -1 for a root.
std::vector<int> parents_of(const Supernodes& factor) {
  std::vector<int> parents(factor.count, -1);
  for (std::size_t node = 0; node < factor.count; ++node) {
    if (factor.height(node) == factor.width(node)) continue;
    const int row = factor.rows[factor.row_starts[node] + factor.width(node)];
    parents[node] = static_cast<int>(
        std::upper_bound(factor.first_columns, factor.first_columns + factor.count, row) -
        factor.first_columns - 1);
  }
  return parents;
}

// The thread of each node, or -1 above the subtrees. It takes the root off the heaviest subtree
// again and again, and keeps the deal with the least work in sequence.
std::vector<int> deal_subtrees(const Supernodes& factor, int threads) {
  const int count = static_cast<int>(factor.count);
  const std::vector<int> parents = parents_of(factor);
  const auto work_of = [&](int node) {
    return factor.width(node) * (factor.height(node) - factor.width(node) / 2.0);
  };
  std::vector<double> weights(count);
  std::vector<std::vector<int>> children(count);
  std::vector<int> roots;
  for (int node = 0; node < count; ++node) {
    weights[node] += work_of(node);
    (parents[node] < 0 ? roots : children[parents[node]]).push_back(node);
    if (parents[node] >= 0) weights[parents[node]] += weights[node];
  }
  std::vector<int> owners;
  double above = 0;
  double shortest = HUGE_VAL;
  for (int cut = 0; cut < 20 * threads && !roots.empty(); ++cut) {
    std::stable_sort(roots.begin(), roots.end(),
                     [&](int a, int b) { return weights[a] > weights[b]; });
    std::vector<double> loads(threads);
    std::vector<int> deal(count, -1);
    for (const int root : roots) {
      deal[root] = static_cast<int>(std::min_element(loads.begin(), loads.end()) - loads.begin());
      loads[deal[root]] += weights[root];
    }
    if (const double length = above + *std::max_element(loads.begin(), loads.end());
        length < shortest) {
      shortest = length;
      owners = deal;
    }
    const int heaviest = roots.front();
    above += work_of(heaviest);
    roots.erase(roots.begin());
    roots.insert(roots.end(), children[heaviest].begin(), children[heaviest].end());
  }
  for (int node = count - 1; node >= 0; --node) {
    if (owners[node] < 0 && parents[node] >= 0) owners[node] = owners[parents[node]];
  }
  return owners;
}

template <typename Visit>
void for_each_column(const Supernodes& factor, const std::vector<int>& nodes, const Visit& visit) {
  for (const int node : nodes) {
    for (int j = factor.first_columns[node]; j < factor.first_columns[node + 1]; ++j) visit(j);
  }
}

}  // namespace

int Supernodes::greatest_height() const {
  int greatest = 0;
  for (std::size_t node = 0; node < count; ++node) greatest = std::max(greatest, height(node));
  return greatest;
}

Substitution::Substitution(const Supernodes& factor, int threads)
    : shares_(
          std::clamp(factor.value_starts[factor.count] / least_entries_per_thread, 1, threads)) {
  const bool is_shared = shares_.size() > 1;
  const std::vector<int> owners =
      is_shared ? deal_subtrees(factor, this->threads()) : std::vector<int>(factor.count, -1);
  for (int node = 0; node < static_cast<int>(factor.count); ++node)
    (owners[node] < 0 ? top_ : shares_[owners[node]].nodes).push_back(node);
  for (Share& share : shares_) {
    share.work.resize(factor.greatest_height());
    share.copy.resize(is_shared ? factor.columns() : 0);
  }
}

void Substitution::solve(const Supernodes& factor, double* x) {
  if (threads() > 1) {
    run_on_threads(threads(), [&](int thread) {
      Share& share = shares_[thread];
      for_each_column(factor, share.nodes, [&](int j) { share.copy[j] = x[j]; });
      for_each_column(factor, top_, [&](int j) { share.copy[j] = 0; });
      sweep(factor, share.nodes, true, share.copy.data(), share.work.data());
      for_each_column(factor, share.nodes, [&](int j) { x[j] = share.copy[j]; });
    });
    for (const Share& share : shares_)
      for_each_column(factor, top_, [&](int j) { x[j] += share.copy[j]; });
  }
  for (const bool forwards : {true, false})
    sweep(factor, top_, forwards, x, shares_[0].work.data());
  run_on_threads(threads(), [&](int thread) {
    sweep(factor, shares_[thread].nodes, false, x, shares_[thread].work.data());
  });
}

}  // namespace suci
