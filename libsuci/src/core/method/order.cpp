#include "core/method/order.hpp"

#include <cmath>

#include "core/method/extended.hpp"

namespace suci {
namespace {

using namespace extended;

constexpr int highest_order = 8;

bool holds(Real elementary_weight, Real density) {
  return std::abs(elementary_weight * density - 1) < 1e-8L;
}

struct Tree {
  int order;
  Real density;
  Row stage_weights;
  Row as_branch;            // A * stage_weights: its factor in a tree that it is grafted on.
  std::size_t last_branch;  // Branches are grafted in rising order, so each tree is made once.
};

}  // namespace

int nonlinear_order(const Coefficients& A, const std::vector<double>& weights) {
  const Matrix matrix = widen(A);
  const Row b = widen(weights);
  const Row ones = Row::Ones(b.size());
  if (!holds(b.sum(), 1)) return 0;
  std::vector<Tree> trees{{1, 1, ones, matrix * ones, 0}};
  for (int order = 2; order <= highest_order; ++order) {
    const std::size_t known = trees.size();
    for (std::size_t trunk = 0; trunk < known; ++trunk) {
      for (std::size_t branch = trees[trunk].last_branch; branch < known; ++branch) {
        if (trees[trunk].order + trees[branch].order != order) continue;
        const Row product = trees[trunk].stage_weights.cwiseProduct(trees[branch].as_branch);
        const Real density =
            trees[trunk].density / trees[trunk].order * trees[branch].density * order;
        if (!holds(b.dot(product), density)) return order - 1;
        trees.push_back({order, density, product, matrix * product, branch});
      }
    }
  }
  return highest_order;
}

int linear_order(const Coefficients& A, const std::vector<double>& weights) {
  const Matrix matrix = widen(A);
  const Row b = widen(weights);
  const Matrix tufts = powers(matrix.rowwise().sum(), highest_order);
  // Only the trees b A^k c^j are left: a stem with a tuft of leaves.
  for (int order = 1; order <= highest_order; ++order) {
    for (int leaves = 0; leaves < order; ++leaves) {
      Row product = tufts.row(leaves);
      Real density = leaves + 1;
      for (int size = leaves + 2; size <= order; ++size) {
        product = matrix * product;
        density *= size;
      }
      if (!holds(b.dot(product), density)) return order - 1;
    }
  }
  return highest_order;
}

}  // namespace suci
