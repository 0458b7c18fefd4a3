// A C++ program against release 1.1, which uses every public name that it added. Keep it unchanged.
#include <cmath>
#include <cstdio>
#include <suci/io.hpp>
#include <suci/suci.hpp>

namespace {

using suci::MatrixView;
using suci::Vector;
using suci::VectorView;

int failures = 0;

void expect(bool holds, const char* what) {
  if (!holds) std::printf("failed: %s\n", what);
  failures += holds ? 0 : 1;
}

bool is_near(double found, double expected) { return std::abs(found - expected) < 1e-6; }

// Its motion is exp(-t^2 / 2).
class Fading final : public suci::Force {
 public:
  void add_force(const suci::Point& at, VectorView r) override {
    r[0] += (1 - at.t * at.t) * at.u[0];
  }
  suci::ForceTraits traits() const override { return {false, true, false, 0, {}, {}}; }
};

void mechanism() {
  suci::Model model(6);
  model.u0 << 1, 0, 1, 1, 0, 0;
  model.v0 << 0, 2, 0, 0, 3, 0;
  model.add_constraint(
      {"rod",
       {0, 1},
       1,
       [](const Vector& u, double, VectorView g) { g[0] = (u.squaredNorm() - 1) / 2; },
       [](const Vector& u, double, MatrixView G) { G = u.transpose(); },
       [](const Vector& v, const Vector&, double, VectorView gamma) { gamma[0] = v.squaredNorm(); },
       [](const Vector& weights, const Vector&, double, MatrixView sum) {
         sum.diagonal().setConstant(weights[0]);
       }});
  const auto itself = [](const Vector& u, double, VectorView e) { e = u; };
  model.add_strain({"", {2}, 1, itself}, 4);
  model.add_strain({"", {3}, 1, itself}, std::make_shared<Fading>());
  model.add_kinetic_energy(
      {{4}, [](const Vector& v, const Vector&, double) { return v[0] * v[0] / 2; }});
  suci::Load ramp{Vector::Unit(6, 4).sparseView(),
                  {[](double t) { return t < 0.505 ? 0.0 : 4.0; }, {}, false, {0.505}}};
  model.loads.push_back(ramp);
  model.imposed.push_back(suci::support_motion(
      5, {{0, 2}, {1, 1}, false, suci::Quantity::acceleration, "m/s2", {}}, 2));
  suci::Options options;
  options.t_end = 1;
  options.dt = 0.01;
  options.method.nodes.kind = suci::Nodes::Kind::tuned;
  suci::State end;
  const suci::Statistics work =
      suci::integrate(model, options, [&](const suci::State& state) { end = state; });
  expect(is_near(end.u[0], std::cos(2)) && is_near(end.multipliers[0], 4), "the constraint");
  expect(is_near(end.strains[0], std::cos(2)) && is_near(end.strain_rates[1], -std::exp(-0.5)),
         "the strains");
  expect(is_near(end.u[4], 3 + 0.495 * 0.495) && is_near(end.u[5], 1), "inertia and support");
  expect(work.switches == 0 && work.warnings.empty() && work.notices.empty(), "statistics");
}

void modes() {
  suci::Model model(2);
  model.stiffness.insert(0, 0) = 4;
  model.stiffness.insert(1, 1) = 9;
  const auto [frequencies, shapes] = suci::lowest_modes(model, 2);
  suci::add_modal_damping(model, {0.25});
  expect(is_near(frequencies[1], 3) && is_near(shapes(0, 0), 1) &&
             is_near(model.damping_factor.squaredNorm(), 1),
         "modes");
}

}  // namespace

int main(int /*argc*/, char** argv) {
  mechanism();
  modes();
  expect(suci::make_tableau({"suci5", 0, {suci::Nodes::Kind::joints, {}}, {}, {}}).order == 4,
         "the nodes for joints");
  const std::string seeds = argv[1];
  const auto [matrix, dofs, warnings] =
      suci::read_matrix_file(seeds + "/matrix/nodes.mtx", {true, "", "", "", {}});
  expect(matrix.rows() == static_cast<suci::Index>(dofs.size()) && warnings.empty(), "a matrix");
  const suci::Record record = suci::read_record(
      seeds + "/record/columns.csv", {{}, 2, "", 1, "", false, suci::Quantity::velocity, 1});
  expect(record.times[0] == 1 && record.quantity == suci::Quantity::velocity, "a record");
  return failures;
}
