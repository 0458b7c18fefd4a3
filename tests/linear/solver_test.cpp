#include <Eigen/LU>
#include <numeric>
#include <random>

#include "core/linear/linear_solver.hpp"
#include "core/linear/matrix_product.hpp"
#include "core/linear/tile_lu.hpp"
#include "core/model/differences.hpp"
#include "core/model/system.hpp"
#include "suci/internal/sparse.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(linear_solvers)

namespace {

using Kind = LinearSolverKind;

SparseMatrix band_matrix(Index size, Index width, bool symmetric, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(size, size);
  for (Index i = 0; i < size; ++i) {
    dense(i, i) = 5 + uniform(random);
    for (const Index j : {i - 1, i - width}) {
      if (j < 0) continue;
      dense(i, j) = uniform(random);
      dense(j, i) = symmetric ? dense(i, j) : uniform(random);
    }
  }
  return dense.sparseView();
}

// Square grids of unit springs that do not touch each other, with a mass at each point.
SparseMatrix grid_matrix(int side, int grids, double mass) {
  const int size = grids * side * side;
  Triplets entries;
  for (int i = 0; i < size; ++i) {
    entries.emplace_back(i, i, mass);
    for (const int gap : {1, side}) {
      if (i / gap % side == 0) continue;
      entries.insert(entries.end(),
                     {{i, i, 1}, {i - gap, i - gap, 1}, {i, i - gap, -1}, {i - gap, i, -1}});
    }
  }
  return from_triplets(size, size, entries);
}

void check_solution(LinearSolver& solver, const SparseMatrix& matrix) {
  BOOST_REQUIRE(solver.factorize(matrix));
  const Vector expected = Vector::LinSpaced(matrix.rows(), 1, 2);
  Vector x = matrix * expected;
  solver.solve(x);
  BOOST_TEST((x - expected).norm() < 1e-11);
}

// Random masses and hardening, damped springs. `order` renumbers the DOFs; the units are factors.
Model random_model(unsigned seed, int reach, const std::vector<int>& order, double length,
                   double mass, double time) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(0.5, 2);
  std::ostringstream lua;
  lua.precision(17);
  lua << "local L, M, T, mass, v0 = " << length << ", " << mass << ", " << time << ", {}, {}\n";
  for (const int dof : order)
    lua << "mass[" << dof << "], v0[" << dof << "] = M * " << uniform(random) << ", L / T * "
        << uniform(random) << "\n";
  lua << "local m = suci.model { mass = mass, v0 = v0 }\n"
         "local function law(k) return function(d, rate) return M / T^2 * k * (d + d^3 / L^2 + "
         "0.01 * T * rate) end end\n";
  for (int i = 0; i < static_cast<int>(order.size()); ++i) {
    for (const int j : {i - 1, i - 1 - static_cast<int>(random() % reach)}) {
      lua << "m:spring(" << (j < 0 ? 0 : order[j]) << ", " << order[i] << ", law("
          << 30 * uniform(random) << "))\n";
    }
  }
  lua << "m:load(" << order.back()
      << ", function(t) return M * L / T^2 * math.sin(t / T) end) return m";
  return lua_model(lua.str());
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_structure_picks_the_solver) {
  std::mt19937 random(1);
  const std::vector<std::tuple<Index, Index, bool, std::string>> cases{
      {1, 1, true, "tridiagonal"}, {103, 1, false, "tridiagonal"}, {9, 4, true, "dense"},
      {100, 5, false, "banded"},   {400, 20, true, "Cholesky"},    {400, 20, false, "sparse LU"}};
  for (const auto& [size, width, symmetric, name] : cases) {
    LinearSolver solver;
    for (int turn = 0; turn < 3; ++turn)
      check_solution(solver, band_matrix(size, width, symmetric, random));
    BOOST_TEST(contains(solver.name(), name));
    BOOST_TEST(solver.analyses() == 1);
  }
  for (Index size = 2; size < 12; ++size) {
    LinearSolver solver;
    check_solution(solver, band_matrix(size, 1, false, random));
  }
}

BOOST_AUTO_TEST_CASE(bands_of_every_width_are_solved) {
  std::mt19937 random(3);
  for (Index width = 0; width < 15; ++width) {
    LinearSolver solver(Kind::banded);
    check_solution(solver, width > 0 ? band_matrix(40, width, false, random)
                                     : diagonal_matrix(Vector::LinSpaced(40, 1, 3)));
    BOOST_TEST(contains(solver.name(), "banded"));
  }
}

BOOST_AUTO_TEST_CASE(dense_matrices_of_any_size_get_row_exchanges_and_a_test_of_rank) {
  std::mt19937 random(4);
  for (const Index size : {3, 4, 5, 6, 33, 64, 65, 90}) {
    Eigen::MatrixXd dense =
        Eigen::MatrixXd(band_matrix(size, size / 2, false, random)).colwise().reverse();
    dense.row(1) *= 1e-30;
    LinearSolver solver(Kind::dense);
    check_solution(solver, dense.sparseView());
    dense.row(0) = 2 * dense.row(2);
    BOOST_TEST(!LinearSolver(Kind::dense).factorize(dense.sparseView()), "size " << size);
  }
}

BOOST_AUTO_TEST_CASE(a_rough_solve_keeps_four_digits_in_any_units_and_at_any_condition) {
  for (const double mass : {0.1, 1e-4, 1e-9}) {
    const Vector units = (40 * irregular_weights(3721)).array().exp() * 1e-60;
    const SparseMatrix matrix = units.asDiagonal() * grid_matrix(61, 1, mass) * units.asDiagonal();
    LinearSolver solver(Kind::cholesky);
    BOOST_REQUIRE(solver.factorize(matrix));
    const Vector expected = Vector::LinSpaced(matrix.rows(), 1e-80, 2e-80);
    Vector x = matrix * expected.cwiseQuotient(units);
    solver.solve(x, true);
    const double error = (x.cwiseProduct(units) - expected).norm() / expected.norm();
    BOOST_TEST(error < 1e-4, "mass " << mass << ": " << error);
    if (mass == 0.1 && solver.name().find("CHOLMOD") != std::string::npos)
      BOOST_TEST(solver.rough_cost() > solver.cost());
    if (mass == 1e-9) BOOST_TEST(solver.rough_cost() == solver.cost());
    BOOST_TEST((error > 1e-9) >= (solver.rough_cost() > solver.cost()));
  }
}

BOOST_AUTO_TEST_CASE(a_tridiagonal_solve_takes_any_size) {
  std::mt19937 random(5);
  for (Index size = 1; size < 20; ++size) {
    LinearSolver solver(Kind::tridiagonal);
    check_solution(solver, band_matrix(size, 1, false, random));
    BOOST_TEST(solver.name() == "tridiagonal");
  }
}

BOOST_AUTO_TEST_CASE(every_form_of_a_product_agrees_with_the_plain_one) {
  std::mt19937 random(7);
  for (int turn = 0; turn < 600; ++turn) {
    const Index size = 1 + turn % 23;
    const Index width = turn % 3;
    const auto keeps = [&, share = 1 + turn % 7](Index i, Index j, double /*value*/) {
      return std::abs(i - j) <= width && (i + j + turn) / 2 % 7 < share;
    };
    SparseMatrix matrix = band_matrix(size, 2, turn % 2 == 0, random);
    matrix.prune(keeps);
    const Vector x = irregular_weights(size);
    Vector y = Vector::Ones(size);
    MatrixProduct(matrix, 1).add(matrix, x.data(), y.data());
    BOOST_TEST((y - matrix * x - Vector::Ones(size)).norm() < 1e-13, "turn " << turn);
  }
}

BOOST_AUTO_TEST_CASE(tiles_solve_as_a_dense_factor_does) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 200; ++trial) {
    const Index size = 1 + static_cast<Index>(random() % 120);
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    TileLu::Couplings couplings(tiles_for(size));
    for (Index count = size * (trial % 8) / 2; count > 0; --count) {
      const auto i = static_cast<Index>(random() % size);
      const Index j = (i + static_cast<Index>(random() % (trial % 3 == 0 ? size : 7))) % size;
      matrix(i, j) = uniform(random);
      couplings[i / tile_width].push_back(static_cast<int>(j / tile_width));
    }
    matrix.diagonal() = matrix.cwiseAbs().rowwise().sum().array() + 0.1;
    std::optional<TileLu> tiles = TileLu::analyse(size, couplings);
    if (!tiles) throw std::logic_error("30 tiles were refused");
    const auto factorizes = [&] {
      tiles->clear();
      for_each_entry(matrix.sparseView(), [&](Index i, Index j, double value) {
        tiles->values()[tiles->place_of(i, j)] = value;
      });
      return tiles->factorize();
    };
    BOOST_REQUIRE(factorizes());
    Vector x = Vector::Zero(tiles_for(size) * tile_width);
    x.head(size) = irregular_weights(size);
    const Vector expected = matrix.partialPivLu().solve(x.head(size));
    tiles->solve(x.data());
    BOOST_TEST((x.head(size) - expected).norm() < 1e-13 * expected.norm());
    matrix.row(static_cast<Index>(random() % size)) *= trial % 2 == 0 ? 0 : NAN;
    BOOST_TEST(!factorizes());
  }
}

BOOST_AUTO_TEST_CASE(threads_share_a_solve_of_one_tree_or_of_several) {
  for (const int grids : {1, 3}) {
    for (const int threads : {2, 3}) {
      LinearSolver solver(Kind::cholesky, threads);
      check_solution(solver, grid_matrix(150 / grids + 20, grids, 1));
    }
  }
}

BOOST_AUTO_TEST_CASE(threads_share_the_products_of_a_large_linear_model) {
  const lua::Script loaded = script(
      "local n = 120000 local m = suci.model { dofs = n }"
      "for i = 3, n - 2 do if i % 1000 > 2 then m:spring(i - 1, i, i) end end return m");
  const System system(loaded.build({}, {3, true}).model, 1);
  const Vector u = irregular_weights(system.size());
  Vector force = Vector::Zero(system.size());
  system.add_internal_force({0, Vector()}, u.data(), u.data(), force.data());
  BOOST_TEST(system.threads() == 3);
  BOOST_TEST((force - system.model().stiffness * u).norm() < 1e-14 * force.norm());
}

BOOST_AUTO_TEST_CASE(an_indefinite_matrix_in_mid_run_goes_to_lu) {
  std::mt19937 random(2);
  for (const Index width : {1, 5, 20}) {
    SparseMatrix matrix = band_matrix(200, width, true, random);
    LinearSolver solver;
    check_solution(solver, matrix);
    matrix.coeffRef(0, 0) = 0;
    matrix.coeffRef(77, 77) = -3;
    check_solution(solver, matrix);
    BOOST_TEST(contains(solver.name(), "sparse LU"));
  }
}

BOOST_AUTO_TEST_CASE(every_kind_reports_a_singular_matrix) {
  Triplets entries;
  for (int i = 0; i < 30; ++i) {
    for (const auto& [row, column] : {std::pair{0, 0}, {0, 1}, {1, 0}, {1, 1}})
      entries.emplace_back(i + row, i + column, row == column ? 0.3 : -0.3);
  }
  for (const Kind kind : {Kind::dense, Kind::tridiagonal, Kind::banded, Kind::cholesky, Kind::lu}) {
    BOOST_TEST(!LinearSolver(kind).factorize(from_triplets(31, 31, entries)),
               "kind " << static_cast<int>(kind));
  }
}

BOOST_AUTO_TEST_CASE(a_pattern_colours_the_differences) {
  ForceTraits traits;
  for (Index i = 0; i < 1000; ++i) {
    for (Index j = std::max<Index>(i - 1, 0); j <= std::min<Index>(i + 1, 999); ++j)
      traits.pattern.emplace_back(i, j);
  }
  BOOST_TEST(Differences(1000, traits).colours() == 3U);
}

BOOST_AUTO_TEST_CASE(random_models_agree_across_solvers_numberings_and_units) {
  for (unsigned seed = 1; seed <= 12; ++seed) {
    BOOST_TEST_CONTEXT("seed " << seed) {
      const int reach = seed % 3 == 0 ? 1 : static_cast<int>(2 * seed);
      std::vector<int> order(20 + 3 * seed);
      std::iota(order.begin(), order.end(), 1);
      Options options = converged(fixed(suci_name(static_cast<int>(1 + seed % 6)), 0.5, 0.02, 1));
      const Model model = random_model(seed, reach, order, 1, 1, 1);
      const Run base = solve(model, options);
      for (const Kind kind : {Kind::dense, Kind::banded, Kind::cholesky, Kind::lu,
                              reach == 1 ? Kind::tridiagonal : Kind::automatic}) {
        options.solver = kind;
        BOOST_TEST(difference(base, solve(model, options)) < 1e-8);
      }
      options.solver = Kind::automatic;
      std::shuffle(order.begin(), order.end(), std::mt19937(seed));
      const double length = seed % 2 == 0 ? 1e-9 : 1e6;
      const double time = seed % 4 < 2 ? 1e-3 : 60;
      *options.dt *= time;
      options.t_end *= time;
      const State other =
          solve(random_model(seed, reach, order, length, 1e-6 / length, time), options)
              .states.back();
      for (Index i = 0; i < model.dofs(); ++i)
        BOOST_CHECK_SMALL(other.u[order[i] - 1] / length - base.states.back().u[i], 1e-8);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
