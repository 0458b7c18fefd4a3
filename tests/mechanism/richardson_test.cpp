#include "core/model/richardson.hpp"

#include <Eigen/LU>
#include <boost/test/unit_test.hpp>
#include <random>

using namespace suci;

BOOST_AUTO_TEST_SUITE(richardson)

namespace {

// Row i is size[i] sin(waves.row(i) x + phase[i]).
struct Waves {
  Waves(unsigned seed, Index columns) {
    std::mt19937 random(seed);
    const auto draw = [&] { return std::uniform_real_distribution(-1.0, 1.0)(random); };
    waves = Eigen::MatrixXd::NullaryExpr(3, columns, draw);
    phase = Vector::NullaryExpr(3, draw);
  }
  ShiftedFunction function() {
    return [this](const Vector& x) -> Vector {
      ++calls;
      return size.array() * (waves * x + phase).array().sin();
    };
  }
  Eigen::MatrixXd jacobian() const {
    return (size.array() * phase.array().cos()).matrix().asDiagonal() * waves;
  }
  // The largest of any row, against that row.
  double error(const Eigen::MatrixXd& found) const {
    return ((found - jacobian()).rowwise().norm().array() / jacobian().rowwise().norm().array())
        .maxCoeff<Eigen::PropagateNaN>();
  }

  Eigen::MatrixXd waves;
  Vector phase;
  Vector size = Vector::Ones(3);
  int calls = 0;
};

}  // namespace

BOOST_AUTO_TEST_CASE(shared_steps_give_the_same_jacobian_in_fewer_calls) {
  std::array<int, 2> calls{};
  for (unsigned seed = 0; seed < 200; ++seed) {
    Waves own(seed, 1 + seed % 20);
    BOOST_TEST(own.error(jacobian_by_columns(own.function(), own.waves.cols(), 0.1)) < 1e-10);
    calls[0] += std::exchange(own.calls, 0);
    BOOST_TEST(own.error(jacobian_of(own.function(), own.waves.cols(), 0.1)) < 1e-10);
    calls[1] += own.calls;
  }
  BOOST_TEST(calls[1] < 0.8 * calls[0]);
}

BOOST_AUTO_TEST_CASE(a_faint_row_of_short_waves_gets_steps_of_its_own) {
  for (unsigned seed = 0; seed < 50; ++seed) {
    Waves own(seed, 5);
    own.size[0] = 1e-16;
    own.waves.row(0).setZero();
    own.waves.col(seed % 5) = 300 * Vector::Unit(3, 0);
    BOOST_TEST(own.error(jacobian_of(own.function(), 5, 0.1)) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(a_straight_term_does_not_hide_a_short_wave) {
  for (int digits = 1; digits < 9; ++digits) {
    const double length = 2 * std::pow(10, -digits);
    const auto f = [&](const Vector& x) -> Vector {
      return Vector::Constant(1, x[1] - length * std::sin(x[0] / length));
    };
    BOOST_TEST(jacobian_of(f, 2, 0.1).isApprox(Eigen::RowVector2d(-1, 1), 1e-10), length);
    BOOST_TEST(std::abs(slope_along(f, Eigen::Vector2d(1, 3), 0.1)[0] - 2) < 1e-10, length);
  }
}

BOOST_AUTO_TEST_CASE(steps_stay_within_the_domain) {
  const auto root = [](const Vector& x) -> Vector {
    return (x.array() + Eigen::Array2d(1, 1e-4)).sqrt();
  };
  BOOST_TEST(jacobian_of(root, 2, 0.1)
                 .isApprox(Eigen::Matrix2d(Eigen::Vector2d(0.5, 50).asDiagonal()), 1e-10));
}

BOOST_AUTO_TEST_CASE(a_slope_is_found_where_it_vanishes_too) {
  int calls = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    Waves own(seed, 4);
    const Eigen::MatrixXd exact = own.jacobian();
    const Vector tangent = exact.fullPivLu().kernel().col(0).normalized();
    for (const Vector& direction :
         {tangent, Vector(1e-9 * Vector::Unit(4, 1)), Vector(Vector::Zero(4))}) {
      const Vector found = slope_along(own.function(), direction, 0.1);
      BOOST_TEST((found - exact * direction).norm() <= 1e-11 * direction.norm());
    }
    calls += own.calls;
  }
  BOOST_TEST(calls < 100 * 60);  // A Jacobian takes 40 and more for each of the two.
}

BOOST_AUTO_TEST_SUITE_END()
