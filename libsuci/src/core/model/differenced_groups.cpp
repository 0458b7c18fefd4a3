// Measures and kinetic energies that are given as callbacks.
#include "core/model/richardson.hpp"
#include "core/model/smooth_window.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci {
namespace {

// Right on a jump, a callback must give the value of the step's own side.
double within_piece(const Instant& at) {
  const double margin = breakpoint_margin(at.t, 0);
  return std::clamp(at.piece_time, at.t - margin, at.t + margin);
}

// One element's own values.
struct Local {
  Local(const std::vector<Index>& dofs, const Instant& at) : t(within_piece(at)) {
    for (const auto& [own, all] :
         {std::pair{&u, at.motion.u}, {&v, at.motion.v}, {&a, at.motion.a}}) {
      own->resize(static_cast<Index>(dofs.size()));
      for (Index k = 0; k < own->size(); ++k) (*own)[k] = all[dofs[k]];
    }
    reach = 0.1 * (u.isZero(1e-3) ? 1 : std::min(u.lpNorm<Eigen::Infinity>(), 10.0));
    time = std::min(reach / v.lpNorm<Eigen::Infinity>(), 0.1);
  }
  Vector unit(Index k) const { return Vector::Unit(u.size(), k); }

  Vector u, v, a;
  double t;
  double reach;  // The first shift of a displacement,
  double time;   // and of the time.
};

// One serves all the iterations at an instant.
class KeptWindow : public SmoothWindow {
 public:
  /// Of value(motion, t). A step that starts or ends on a kink must see its own side.
  template <typename Value>
  void find(const Local& x, const Instant& at, const Vector& motion, const Value& value) {
    if (std::exchange(times_, {at.t, at.piece_time}) == times_) return;
    const Vector weights = irregular_weights(motion.size());
    const auto window_at = [&](const Vector& own) {
      const auto rounding = [&]() -> Vector {
        return 1e-8 *
               (value(own + 1e-6 * own.cwiseProduct(weights), x.t) - value(own, x.t)).cwiseAbs();
      };
      return SmoothWindow::find([&](double h) { return value(own, x.t + h); },
                                std::copysign(x.time, at.piece_time - at.t), rounding);
    };
    SmoothWindow& found = *this;
    found = window_at(motion);
    // A guide that turns stands still on its axis, but not beside it.
    if (kind == Kind::still) found = window_at(motion + 1e-3 * x.reach * weights);
  }

 private:
  std::array<double, 2> times_{NAN, NAN};
};

void add_block(const std::vector<Index>& dofs, const Eigen::MatrixXd& block, MatrixSink& sink) {
  for (Index j = 0; j < block.cols(); ++j) {
    for (Index i = 0; i < block.rows(); ++i) sink.add_entry(dofs[i], dofs[j], block(i, j));
  }
}

class CallbackMeasure final : public MeasureGroup {
 public:
  CallbackMeasure(Measure given, Index first_row)
      : given_(std::move(given)),
        first_(first_row),
        count_(static_cast<Index>(given_.dofs.size())) {}

  void visit_pattern(const std::function<void(Index, Index)>& visit) const override {
    for (Index row = 0; row < given_.size; ++row) {
      for (const Index dof : given_.dofs) visit(first_ + row, dof);
    }
  }

  void measure(const Instant& at, double* values, double* rates) override {
    const Local x(given_.dofs, at);
    own(values) = value(x.u, x.t);
    find_window(x, at);
    own(rates) = drift(x, 1) + (given_.jacobian ? Vector(jacobian(x, x.u, x.t) * x.v)
                                                : slope_along(near(x.u, x.t), x.v, x.reach));
  }

  bool may_move() const override { return true; }
  void measure_values(const Instant& at, double* values, double* /*rates*/) override {
    const Local x(given_.dofs, at);
    own(values) = value(x.u, x.t);
  }

  void differentiate(const Instant& at, double* accelerations, const int* places,
                     double* entries) override {
    const Local x(given_.dofs, at);
    const Eigen::MatrixXd G = jacobian(x, x.u, x.t);
    if (!given_.gamma) find_window(x, at);
    own(accelerations) = G * x.a + gamma(x);
    for (Index row = 0; row < given_.size; ++row) {
      for (Index k = 0; k < count_; ++k) entries[*places++] = G(row, k);
    }
  }

  void add_curvature(const Instant& at, const double* weights, double scale,
                     MatrixSink& sink) override {
    const Local x(given_.dofs, at);
    const Vector w = scale * ConstVectorView(weights + first_, given_.size);
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(count_, count_);
    if (given_.curvature) given_.curvature(w, x.u, x.t, {sum.data(), count_, count_});
    const double h = 1e-4 * x.reach;
    if (!given_.curvature && !w.isZero(0))
      sum = given_.jacobian ? slopes_of_jacobian(x, w, h) : second_differences(x, w, h);
    add_block(given_.dofs, (sum + sum.transpose()) / 2, sink);
  }

 private:
  VectorView own(double* all) const { return {all + first_, given_.size}; }

  Vector value(const Vector& u, double t) const {
    Vector g = Vector::Zero(given_.size);
    call_user(given_.value, u, t, VectorView(g.data(), g.size()));
    return g;
  }

  ShiftedFunction near(const Vector& u, double t) const {
    return [this, &u, t](const Vector& shift) { return value(u + shift, t); };
  }

  Eigen::MatrixXd jacobian(const Local& x, const Vector& u, double t) const {
    if (!given_.jacobian) return jacobian_of(near(u, t), count_, x.reach);
    Eigen::MatrixXd G = Eigen::MatrixXd::Zero(given_.size, count_);
    given_.jacobian(u, t, {G.data(), G.rows(), G.cols()});
    return G;
  }

  // The curvature only guides Newton's method, so these two are rough.
  Eigen::MatrixXd slopes_of_jacobian(const Local& x, const Vector& w, double h) const {
    Eigen::MatrixXd sum(count_, count_);
    const Vector here = jacobian(x, x.u, x.t).transpose() * w;
    for (Index k = 0; k < count_; ++k)
      sum.col(k) = (jacobian(x, x.u + h * x.unit(k), x.t).transpose() * w - here) / h;
    return sum;
  }

  Eigen::MatrixXd second_differences(const Local& x, const Vector& w, double h) const {
    const auto at = [&](const Vector& u) { return w.dot(value(u, x.t)); };
    const double here = at(x.u);
    const Vector beside =
        Vector::NullaryExpr(count_, [&](Index k) { return at(x.u + h * x.unit(k)); });
    Eigen::MatrixXd sum(count_, count_);
    for (Index j = 0; j < count_; ++j) {
      for (Index i = 0; i <= j; ++i) {
        const double both = at(x.u + h * (x.unit(i) + x.unit(j)));
        sum(i, j) = sum(j, i) = (both - beside[i] - beside[j] + here) / (h * h);
      }
    }
    return sum;
  }

  void find_window(const Local& x, const Instant& at) {
    window_.find(x, at, x.u, [this](const Vector& u, double t) { return value(u, t); });
  }

  // A derivative by the time alone. Its shifts do not follow v, lest a projection chase its noise.
  Vector drift(const Local& x, int order) const {
    if (window_.kind == SmoothWindow::Kind::still) return Vector::Zero(given_.size);
    return window_.derivative([&](double h) { return value(x.u, x.t + h); }, order);
  }

  Vector gamma(const Local& x) const {
    Vector result = Vector::Zero(given_.size);
    if (given_.gamma) {
      given_.gamma(x.v, x.u, x.t, {result.data(), result.size()});
      return result;
    }
    if (!given_.jacobian) {
      const auto moved = [&](double h, double dt) { return value(x.u + h * x.v, x.t + dt); };
      return window_.derivative_along_motion(moved, 2, 1, x.time);
    }
    // A first difference of G loses fewer digits. The time runs twice as fast, for 2 (dG/dt) v.
    const auto rate = [&](double h, double dt) -> Vector {
      return jacobian(x, x.u + h * x.v, x.t + dt) * x.v;
    };
    return window_.derivative_along_motion(rate, 1, 2, x.time) + drift(x, 2);
  }

  Measure given_;
  Index first_;
  Index count_;
  KeptWindow window_;
};

class CallbackVelocities final : public MeasureGroup {
 public:
  CallbackVelocities(VelocityConstraint given, Index first_row)
      : given_(std::move(given)), first_(first_row) {}

  void visit_pattern(const std::function<void(Index, Index)>& visit) const override {
    for (Index row = 0; row < given_.size; ++row) {
      for (const Index dof : given_.dofs) visit(first_ + row, dof);
    }
  }

  void measure(const Instant& at, double* values, double* rates) override {
    const Local x(given_.dofs, at);
    std::fill_n(values + first_, given_.size, 0);
    VectorView(rates + first_, given_.size) = value(x.v, x.u, x.t);
  }

  bool may_move() const override { return true; }
  bool is_on_velocities() const override { return true; }

  // h is linear in v, so a difference of any width is exact.
  void differentiate(const Instant& at, double* accelerations, const int* places,
                     double* entries) override {
    const Local x(given_.dofs, at);
    const double width = std::max(x.v.lpNorm<Eigen::Infinity>(), x.reach);
    const Vector here = value(x.v, x.u, x.t);
    window_.find(x, at, x.v, [&](const Vector& v, double t) { return value(v, x.u, t); });
    Vector rate = window_.derivative_along_motion(
        [&](double h, double dt) { return value(x.v, x.u + h * x.v, x.t + dt); }, 1, 1, x.time);
    for (Index k = 0; k < x.v.size(); ++k) {
      const Vector column = (value(x.v + width * x.unit(k), x.u, x.t) - here) / width;
      rate += column * x.a[k];
      for (Index row = 0; row < given_.size; ++row)
        entries[places[row * x.v.size() + k]] = column[row];
    }
    VectorView(accelerations + first_, given_.size) = rate;
  }

  void add_curvature(const Instant&, const double*, double, MatrixSink&) override {}

 private:
  Vector value(const Vector& v, const Vector& u, double t) const {
    Vector h = Vector::Zero(given_.size);
    call_user(given_.value, v, u, t, VectorView(h.data(), h.size()));
    return h;
  }

  VelocityConstraint given_;
  Index first_;
  KeptWindow window_;
};

class CallbackInertia final : public InertiaGroup {
 public:
  explicit CallbackInertia(KineticEnergy given)
      : given_(std::move(given)), count_(static_cast<Index>(given_.dofs.size())) {}

  void add_inertia(const Instant& at, double* r) override {
    const Local x(given_.dofs, at);
    const Vector terms =
        mass(x) * x.a +
        derivative([&](double h) { return momentum(x, x.v, x.u + h * x.v, x.t + h); }, 1, x.time) -
        derivative(
            [&](double h) -> Vector {
              return Vector::NullaryExpr(
                  count_, [&](Index k) { return given_.value(x.v, x.u + h * x.unit(k), x.t); });
            },
            1, x.reach);
    for (Index k = 0; k < count_; ++k) r[given_.dofs[k]] += terms[k];
  }

  void add_tangents(const Instant& at, const MatrixWeights& weights, MatrixSink& sink) override {
    add_block(given_.dofs, weights.mass * mass(Local(given_.dofs, at)), sink);
  }

  Energy energy(const Instant& at) override {
    const Local x(given_.dofs, at);
    const auto in_time = [&](double h) -> Vector {
      return Vector::Constant(1, given_.value(x.v, x.u, x.t + h));
    };
    return {x.v.dot(momentum(x, x.v, x.u, x.t)) - given_.value(x.v, x.u, x.t),
            -derivative(in_time, 1, x.time)[0]};
  }

 private:
  // T is quadratic in v, so a central difference of any width is exact.
  static double width(const Local& x) { return std::max(x.v.lpNorm<Eigen::Infinity>(), x.reach); }

  Vector momentum(const Local& x, const Vector& v, const Vector& u, double t) const {
    const double h = width(x);
    return Vector::NullaryExpr(count_, [&](Index k) {
      return (given_.value(v + h * x.unit(k), u, t) - given_.value(v - h * x.unit(k), u, t)) /
             (2 * h);
    });
  }

  Eigen::MatrixXd mass(const Local& x) const {
    const double h = width(x);
    Eigen::MatrixXd result(count_, count_);
    for (Index k = 0; k < count_; ++k)
      result.col(k) =
          (momentum(x, h * x.unit(k), x.u, x.t) - momentum(x, -h * x.unit(k), x.u, x.t)) / (2 * h);
    return (result + result.transpose()) / 2;
  }

  KineticEnergy given_;
  Index count_;
};

}  // namespace

std::shared_ptr<MeasureGroup> make_measure_group(Measure measure, Index first_row) {
  return std::make_shared<CallbackMeasure>(std::move(measure), first_row);
}

std::shared_ptr<MeasureGroup> make_velocity_group(VelocityConstraint constraint, Index first_row) {
  return std::make_shared<CallbackVelocities>(std::move(constraint), first_row);
}

std::shared_ptr<InertiaGroup> make_inertia_group(KineticEnergy energy) {
  return std::make_shared<CallbackInertia>(std::move(energy));
}

}  // namespace suci
