#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "suci/export.h"
#include "suci/types.hpp"

namespace suci {

/// Where a force is evaluated. `history` is that force's own state after the last accepted step.
struct Point {
  ConstVectorView v;
  ConstVectorView u;
  ConstVectorView history;
  double t = 0;
};

/// Receives the derivatives of R. Entries for the same place add up.
class SUCI_EXPORT Tangents {
 public:
  virtual ~Tangents() = default;
  virtual void add(Index row, Index column, double by_velocity, double by_displacement) = 0;
};

/// What a force promises about itself. The defaults promise nothing, and are always safe.
struct ForceTraits {
  bool linear = false;  ///< The tangents never change.
  bool smooth = false;  ///< No kinks or jumps, so Newton's contraction rate changes slowly.
  bool uses_velocity = true;
  /// The largest length that the force adds to a displacement. It bounds the rounding noise.
  double reference_length = 0;
  /// Every DOF that the force reads or loads. Empty: any.
  std::vector<Index> support;
  /// The (row, column) places of its tangents, which speeds up differencing. Empty: any.
  std::vector<std::pair<Index, Index>> pattern;
};

/// A share of the internal force R(v, u, t). It keeps no state: the integrator owns the history.
class SUCI_EXPORT Force {
 public:
  virtual ~Force() = default;
  /// Adds to r.
  virtual void add_force(const Point& at, VectorView r) = 0;
  /// Returns false, having added nothing, to have the tangents found by differences.
  virtual bool add_tangents(const Point& /*at*/, Tangents& /*tangents*/) { return false; }
  virtual ForceTraits traits() const { return {}; }
  virtual Vector initial_history() const { return {}; }
  /// Writes the history that a step ending at `at` would leave. `next` starts as at.history.
  virtual void next_history(const Point& /*at*/, VectorView /*next*/) {}
};

/// A function of time that is smooth between its breakpoints.
struct Signal {
  std::function<double(double)> value;
  std::vector<double> breakpoints;
  bool piecewise_linear = false;
  /// Further breakpoints, at which the steps of a fixed-step run end as partial ones.
  std::vector<double> kinks{};
};

/// Straight lines through the samples, and zero before the first and after the last.
SUCI_EXPORT Signal sampled_signal(std::vector<double> times, std::vector<double> values);

/// The load shape * signal(t).
struct Load {
  SparseVector shape;
  Signal signal;
  bool in_static_start = true;
};

/// A DOF that follows u(t). v and a must be its derivatives.
struct ImposedMotion {
  Index dof = 0;
  Signal u;
  Signal v;
  Signal a;
};

/// Something that happens when `function` crosses zero.
struct Event {
  enum class Direction { any, rising, falling };
  std::string name;
  std::function<double(double t, const Vector& u, const Vector& v)> function;
  Direction direction = Direction::any;
  bool stop = false;
  /// May change u and v.
  std::function<void(double t, Vector& u, Vector& v)> action;
};

/// Functions g(u, t) of a few DOFs: constraints, or a member's strain. Each callback gets those
/// DOFs' own values, and a result full of zeros. What is left out is found by differences.
struct Measure {
  std::string name;  ///< For messages.
  std::vector<Index> dofs;
  Index size = 1;
  std::function<void(const Vector& u, double t, VectorView g)> value{};
  /// G = dg/du, with a row for each function.
  std::function<void(const Vector& u, double t, MatrixView G)> jacobian{};
  /// The second time derivative of g, less G a.
  std::function<void(const Vector& v, const Vector& u, double t, VectorView gamma)> gamma{};
  /// The Hessians of g, summed with these weights.
  std::function<void(const Vector& weights, const Vector& u, double t, MatrixView sum)> curvature{};
};

/// Functions h(v, u, t) of a few DOFs, linear in v, as for rolling. Their derivatives are
/// differenced.
struct VelocityConstraint {
  std::string name;  ///< For messages.
  std::vector<Index> dofs;
  Index size = 1;
  std::function<void(const Vector& v, const Vector& u, double t, VectorView h)> value{};
};

/// A kinetic energy T(v, u, t) of a few DOFs, at most quadratic in v.
struct KineticEnergy {
  std::vector<Index> dofs;
  std::function<double(const Vector& v, const Vector& u, double t)> value{};
};

class ModelSource;
struct Mechanism;

/// M u'' + R(u', u) = F(t), where R = C v + K u + the forces. DOFs count from 0.
struct SUCI_EXPORT Model {
  using ForceFunction = std::function<void(const Point& at, VectorView r)>;
  using TangentFunction = std::function<void(const Point& at, Tangents& tangents)>;

  /// Unit masses at rest, with no forces or loads.
  explicit Model(Index dofs);

  Index dofs() const { return mass.rows(); }
  /// Adds a Force made of lambdas. Without `tangents`, they are found by differences.
  void add_force(ForceFunction force, TangentFunction tangents = {}, ForceTraits traits = {});
  void add_load(Index dof, std::function<double(double)> value);
  /// Adds the load -M * influence * acceleration(t), with the mass as it is now. A static start
  /// leaves out a sampled one.
  void add_ground_motion(const Vector& influence, Signal acceleration);

  /// Holds g = 0. State::multipliers follows the order of these calls.
  void add_constraint(Measure g);
  /// Holds h = 0. Its multipliers are among those of add_constraint, in the order of the calls.
  void add_velocity_constraint(VelocityConstraint h);
  /// Adds k * e * de/du to R, at any stiffness. The measure e has the size 1.
  void add_strain(Measure e, double k);
  /// The same with any law: a force on one DOF, whose u and v are e and its rate.
  void add_strain(Measure e, std::shared_ptr<Force> law);
  /// Adds T's terms in Lagrange's equations, found by differences. `mass` may then be zero.
  void add_kinetic_energy(KineticEnergy T);

  SparseMatrix mass;
  SparseMatrix damping;
  SparseMatrix stiffness;
  Vector u0;
  Vector v0;
  std::vector<std::shared_ptr<Force>> forces;
  std::vector<Load> loads;
  /// Times at which any load or imposed motion may jump or kink.
  std::vector<double> breakpoints;
  std::vector<Index> fixed;
  std::vector<ImposedMotion> imposed;
  std::vector<Event> events;
  /// U, with few columns, adds U U' to C without filling it.
  Eigen::MatrixXd damping_factor;
  /// For suci's own use. Leave them as they are.
  std::shared_ptr<ModelSource> source;
  std::shared_ptr<const Mechanism> mechanism;
};

}  // namespace suci
