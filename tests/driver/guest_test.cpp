// A host gets its threads back as they were.
#include <boost/test/unit_test.hpp>

#include "suci/suci.hpp"

using namespace suci;

BOOST_AUTO_TEST_SUITE(guest)

// A worker that was born within a sparse solve would keep its floating-point mode for good.
BOOST_AUTO_TEST_CASE(the_hosts_workers_keep_subnormal_numbers) {
  constexpr int side = 60;
  Model membrane(Index{side} * side);
  std::vector<Eigen::Triplet<double>> entries;
  for (int dof = 0; dof < side * side; ++dof) {
    entries.emplace_back(dof, dof, 4);
    for (const int other : {dof % side > 0 ? dof - 1 : -1, dof - side}) {
      if (other >= 0) entries.insert(entries.end(), {{dof, other, -1}, {other, dof, -1}});
    }
  }
  membrane.stiffness.setFromTriplets(entries.begin(), entries.end());
  membrane.u0.setOnes();
  Options options;
  options.t_end = 0.2;
  options.dt = 0.1;
  integrate(membrane, options, {});

  constexpr int workers = 4;
  std::array<double, workers> products{};
#pragma omp parallel for num_threads(workers) schedule(static, 1)
  for (int worker = 0; worker < workers; ++worker) {
    const volatile double tiny = 1e-300;
    products[worker] = tiny * 1e-10;
  }
  for (const double product : products) BOOST_TEST(product > 0);
}

BOOST_AUTO_TEST_SUITE_END()
