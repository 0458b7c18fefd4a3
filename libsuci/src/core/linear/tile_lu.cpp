#include "core/linear/tile_lu.hpp"

#include <algorithm>
#include <limits>
#include <queue>
#include <tuple>

#include "core/linear/pivot.hpp"

namespace suci {
namespace {

// Of a tile, when it is eliminated.
constexpr std::size_t most_neighbours = 32;

// In place, as (1 + L) D (1 + U), with the inverse of D on the diagonal.
SUCI_INLINE bool factorize_tile(double* tile, const double* diagonal) {
  std::array<double, tile_size> a;
  std::copy_n(tile, tile_size, a.begin());
  bool is_safe = true;
#pragma GCC unroll 4
  for (Index k = 0; k < tile_width; ++k) {
    const double pivot = a[k * tile_width + k];
    // The matrix need not be definite. A small pivot shows in the growth of a later one.
    is_safe = is_safe_pivot(std::abs(pivot), diagonal[k], std::abs(diagonal[k] - pivot)) && is_safe;
    const double inverse = tile[k * tile_width + k] = 1 / pivot;
#pragma GCC unroll 4
    for (Index j = k + 1; j < tile_width; ++j) {
      tile[k * tile_width + j] = a[k * tile_width + j] * inverse;
      const double above = tile[j * tile_width + k] = a[j * tile_width + k] * inverse;
#pragma GCC unroll 4
      for (Index i = k + 1; i < tile_width; ++i)
        a[j * tile_width + i] -= a[k * tile_width + i] * above;
    }
  }
  return is_safe;
}

// Times the inverse of 1 + U, where U(i, j) is factors[i * down + j * across].
template <Index down, Index across>
SUCI_INLINE Tile over_triangle(const double* values, const double* factors) {
  Tile x(values);
  x.second -= factors[across] * x.first;
  x.third -= factors[2 * across] * x.first;
  x.fourth -= factors[3 * across] * x.first;
  x.third -= factors[down + 2 * across] * x.second;
  x.fourth -= factors[down + 3 * across] * x.second;
  x.fourth -= factors[2 * down + 3 * across] * x.third;
  return x;
}

// target += left * right'
SUCI_INLINE void add_tile_product(const Tile& left, const double* right, double* target) {
  Tile sum(target);
  sum.add_outer_product(left.first, right);
  sum.add_outer_product(left.second, right + tile_width);
  sum.add_outer_product(left.third, right + 2 * tile_width);
  sum.add_outer_product(left.fourth, right + 3 * tile_width);
  sum.store(target);
}

}  // namespace

std::optional<TileLu> TileLu::analyse(Index size, Couplings couplings) {
  for (int a = 0; a < static_cast<int>(couplings.size()); ++a) {
    std::vector<int>& own = couplings[a];
    own.erase(std::remove(own.begin(), own.end(), a), own.end());
    for (const int b : own) couplings[b].push_back(a);
  }
  for (std::vector<int>& own : couplings) {
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  TileLu factor;
  factor.size_ = size;
  if (!factor.choose_order(couplings)) return {};
  factor.find_targets();
  return factor;
}

// By minimum degree. A tie goes to the tile that has waited longest, so a chain is taken from both
// ends in turn, and the CPU can overlap the two.
bool TileLu::choose_order(Couplings& couplings) {
  const int count = static_cast<int>(couplings.size());
  using Candidate = std::tuple<std::size_t, int, int>;  // Degree, last change and tile.
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
  for (int tile = 0; tile < count; ++tile) queue.emplace(couplings[tile].size(), 0, tile);
  std::vector<int> changes(count);
  std::vector<int> merged;
  rank_.resize(count);
  Index place = 0;
  while (!queue.empty()) {
    const auto [degree, change, tile] = queue.top();
    queue.pop();
    if (change != changes[tile]) continue;
    if (degree > most_neighbours) return false;
    const std::vector<int> own = std::move(couplings[tile]);
    rank_[tile] = static_cast<int>(pivots_.size());
    pivots_.push_back({tile, static_cast<int>(neighbours_.size()), static_cast<int>(degree),
                       static_cast<int>(place)});
    neighbours_.insert(neighbours_.end(), own.begin(), own.end());
    place += (1 + 2 * static_cast<Index>(degree)) * tile_size;
    if (place > std::numeric_limits<int>::max()) return false;
    for (const int other : own) {
      merged.clear();
      std::set_union(own.begin(), own.end(), couplings[other].begin(), couplings[other].end(),
                     std::back_inserter(merged));
      for (const int gone : {tile, other})
        merged.erase(std::lower_bound(merged.begin(), merged.end(), gone));
      couplings[other].swap(merged);
      changes[other] = static_cast<int>(pivots_.size());
      queue.emplace(couplings[other].size(), changes[other], other);
    }
  }
  values_.reset(place);
  diagonal_.resize(count * tile_width);
  return true;
}

void TileLu::find_targets() {
  for (const Pivot& pivot : pivots_) {
    const auto own = neighbours_.begin() + pivot.first_neighbour;
    std::sort(own, own + pivot.neighbours, [this](int a, int b) { return follows(b, a); });
  }
  for (const Pivot& pivot : pivots_) {
    const int* own = neighbours_.data() + pivot.first_neighbour;
    for (int b = 0; b < pivot.neighbours; ++b) {
      for (int a = b; a < pivot.neighbours; ++a) targets_.push_back(place_of_tile(own[a], own[b]));
    }
  }
}

int TileLu::place_of_tile(int a, int b) const {
  const Pivot& pivot = pivots_[rank_[b]];
  if (a == b) return pivot.place;
  const auto own = neighbours_.begin() + pivot.first_neighbour;
  const Index number = std::find(own, own + pivot.neighbours, a) - own;
  return static_cast<int>(pivot.place + (1 + 2 * number) * tile_size);
}

int TileLu::place_of(Index row, Index column) const {
  const auto tile_of = [](Index dof) { return static_cast<int>(dof / tile_width); };
  const bool is_above = follows(tile_of(column), tile_of(row));
  if (is_above) std::swap(row, column);
  return static_cast<int>(place_of_tile(tile_of(row), tile_of(column)) +
                          (is_above ? tile_size : 0) + column % tile_width * tile_width +
                          row % tile_width);
}

void TileLu::clear() {
  std::fill(values_.begin(), values_.end(), 0);
  for (Index padding = size_; padding < diagonal_.size(); ++padding)
    values_[place_of(padding, padding)] = 1;
}

// With the factors of a diagonal tile, a pair keeps -A (1 + U)^-1 D^-1 for the tile below it, and
// the transpose of (1 + L)^-1 A for the tile beside it. Both updates then have one form.
SUCI_VECTORIZED bool TileLu::eliminate() {
  double* const values = values_.data();
  double* diagonal = diagonal_.data();
  for (const Pivot& pivot : pivots_) {
    for (Index k = 0; k < tile_width; ++k) *diagonal++ = values[pivot.place + k * (tile_width + 1)];
  }
  diagonal = diagonal_.data();
  const int* target = targets_.data();
  bool is_safe = true;
  for (const Pivot pivot : pivots_) {
    double* const own = values + pivot.place;
    is_safe = factorize_tile(own, diagonal) && is_safe;
    diagonal += tile_width;
    double* const first = own + tile_size;
    double* const last = first + 2 * tile_size * pivot.neighbours;
    for (double* pair = first; pair != last; pair += 2 * tile_size) {
      Tile below = over_triangle<1, tile_width>(pair, own);
      below.first *= -own[0];
      below.second *= -own[tile_width + 1];
      below.third *= -own[2 * (tile_width + 1)];
      below.fourth *= -own[3 * (tile_width + 1)];
      below.store(pair);
      over_triangle<tile_width, 1>(pair + tile_size, own).store(pair + tile_size);
    }
    for (const double* b = first; b != last; b += 2 * tile_size) {
      add_tile_product(Tile(b), b + tile_size, values + *target++);
      for (const double* a = b + 2 * tile_size; a != last; a += 2 * tile_size) {
        double* const pair = values + *target++;
        add_tile_product(Tile(a), b + tile_size, pair);
        add_tile_product(Tile(a + tile_size), b, pair + tile_size);
      }
    }
  }
  return is_safe;
}

SUCI_VECTORIZED void TileLu::substitute(double* x) const {
  const double* const values = values_.data();
  const int* const neighbours = neighbours_.data();
  for (const Pivot pivot : pivots_) {
    const double* factors = values + pivot.place;
    double* own = x + pivot.tile * tile_width;
    const double x0 = own[0];
    const double x1 = own[1] - factors[1] * x0;
    const double x2 = own[2] - factors[2] * x0 - factors[6] * x1;
    const double x3 = own[3] - factors[3] * x0 - factors[7] * x1 - factors[11] * x2;
    lanes_at(own) = Lanes{x0, x1, x2, x3};
    const double* pair = factors + tile_size;
    for (int k = 0; k < pivot.neighbours; ++k, pair += 2 * tile_size) {
      const Tile below(pair);
      Lanes& other = lanes_at(x + neighbours[pivot.first_neighbour + k] * tile_width);
      other = other + x0 * below.first + x1 * below.second + x2 * below.third + x3 * below.fourth;
    }
  }
  for (auto next = pivots_.rbegin(); next != pivots_.rend(); ++next) {
    const Pivot pivot = *next;
    const double* factors = values + pivot.place;
    Lanes a{}, b{}, c{}, d{};
    // The nearest neighbour is the last to be ready.
    for (Index k = pivot.neighbours - 1; k >= 0; --k) {
      const Tile beside(factors + (2 + 2 * k) * tile_size);
      const Lanes other = lanes_at(x + neighbours[pivot.first_neighbour + k] * tile_width);
      a += beside.first * other;
      b += beside.second * other;
      c += beside.third * other;
      d += beside.fourth * other;
    }
    double* own = x + pivot.tile * tile_width;
    const double x3 = (own[3] - sum_of(d)) * factors[15];
    const double x2 = (own[2] - sum_of(c)) * factors[10] - factors[14] * x3;
    const double x1 = (own[1] - sum_of(b)) * factors[5] - factors[13] * x3 - factors[9] * x2;
    const double x0 =
        (own[0] - sum_of(a)) * factors[0] - factors[12] * x3 - factors[8] * x2 - factors[4] * x1;
    lanes_at(own) = Lanes{x0, x1, x2, x3};
  }
}

bool TileLu::factorize() { return eliminate(); }

void TileLu::solve(double* x) const { substitute(x); }

double TileLu::cost() const {
  const auto tiles = static_cast<double>(pivots_.size() + 2 * neighbours_.size());
  return 3 + 3 * static_cast<double>(targets_.size()) / tiles;
}

}  // namespace suci
