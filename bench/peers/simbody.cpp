// Usage: bench_simbody flyball|four_bars ACCURACY cpodes|merson
#include <Simbody.h>

#include <memory>

#include "problem.hpp"

namespace {

using namespace SimTK;

struct Mechanism {
  MultibodySystem system;
  SimbodyMatterSubsystem matter{system};
  GeneralForceSubsystem forces{system};
  std::vector<std::pair<MobilizedBody, double>> rates;
  MobilizedBodyIndex watched;
};

Body::Rigid box(double mass, const Vec3& centre, const Vec3& sides) {
  return Body::Rigid(
      MassProperties(mass, centre, UnitInertia::brick(sides / 2).shiftFromCentroid(centre)));
}

void build_flyball(Mechanism& m) {
  const Force::UniformGravity weight(m.forces, m.matter, Vec3(0, 0, -9.81));
  MobilizedBody::Pin shaft(m.matter.updGround(), box(0.3, {0, 0, 0.5}, {0.01, 0.01, 1}));
  const Transform upwards(Rotation(-Pi / 2, YAxis));
  MobilizedBody::Slider slider(shaft, upwards, box(3, Vec3(0), Vec3(0.1)), upwards);
  slider.setDefaultQ(0.5);
  const Inertia inertia =
      box(0.3, {0.5, 0, 0}, {1, 0.01, 0.01}).getDefaultRigidBodyMassProperties().calcInertia() +
      Inertia(Vec3(1, 0, 0), 5);
  for (const double side : {1, -1}) {
    const Rotation hinge = Rotation(side > 0 ? 0 : Pi, ZAxis) * Rotation(-Pi / 2, XAxis);
    MobilizedBody::Pin arm(shaft, Transform(hinge, {0.05 * side, 0, 1}),
                           Body::Rigid(MassProperties(5.3, Vec3(5.15 / 5.3, 0, 0), inertia)),
                           Transform());
    arm.setDefaultAngle(Pi / 6);
    const Force::TwoPointLinearSpring spring(m.forces, arm, {0.5, 0, 0}, slider,
                                             {0.05 * side, 0, 0}, 8e5, 0.5);
    const Force::TwoPointLinearDamper damper(m.forces, arm, {0.5, 0, 0}, slider,
                                             {0.05 * side, 0, 0}, 4e4);
  }
  m.rates.emplace_back(shaft, 2 * Pi);
  m.watched = slider.getMobilizedBodyIndex();
}

// Each loop is closed by two conditions in the plane, so that none is redundant.
void build_four_bars(Mechanism& m) {
  const Force::UniformGravity weight(m.forces, m.matter, Vec3(0, -9.81, 0));
  const Body::Rigid bar = box(1, {0.5, 0, 0}, {1, 0, 0});
  const Vec3 end(1, 0, 0);
  MobilizedBody::Pin level;
  for (int loop = 0; loop <= 40; ++loop) {
    MobilizedBody::Pin upright(m.matter.updGround(), Transform(Vec3(loop, 0, 0)), bar, Transform());
    upright.setDefaultAngle(Pi / 2);
    m.rates.emplace_back(upright, -1);
    if (loop == 0) m.watched = upright.getMobilizedBodyIndex();
    if (loop > 0) {
      const Constraint::PointInPlane along(level, UnitVec3(XAxis), 1, upright, end);
      const Constraint::PointInPlane across(level, UnitVec3(YAxis), 0, upright, end);
    }
    if (loop == 40) break;
    level = MobilizedBody::Pin(upright, Transform(end), bar, Transform());
    level.setDefaultAngle(-Pi / 2);
    m.rates.emplace_back(level, 1);
  }
}

std::vector<double> integrate(bool is_flyball, double accuracy, bool is_implicit) {
  Mechanism m;
  (is_flyball ? build_flyball : build_four_bars)(m);
  State state = m.system.realizeTopology();
  for (const auto& [body, rate] : m.rates) body.setOneU(state, 0, rate);
  std::unique_ptr<Integrator> integrator;
  if (is_implicit)
    integrator = std::make_unique<CPodesIntegrator>(m.system);
  else
    integrator = std::make_unique<RungeKuttaMersonIntegrator>(m.system);
  integrator->setAccuracy(accuracy);
  TimeStepper stepper(m.system, *integrator);
  stepper.initialize(state);
  std::vector<double> values;
  for (int t = 1; t <= 10; ++t) {
    stepper.stepTo(t);
    const double q = m.matter.getMobilizedBody(m.watched).getOneQ(integrator->getState(), 0);
    if (is_flyball)
      values.push_back(q);
    else
      values.insert(values.end(), {std::cos(q), std::sin(q)});
  }
  return values;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 2;
  const std::vector<std::string> words(arguments + 1, arguments + 4);
  return peers::report(
      [&] { return integrate(words[0] == "flyball", std::stod(words[1]), words[2] == "cpodes"); });
}
