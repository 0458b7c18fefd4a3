// Measures and kinetic energies that are given as callbacks.
#include "core/model/richardson.hpp"
#include "core/model/smooth_window.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci {
namespace {

// One element's own values.
struct Local {
  Local(const std::vector<Index>& dofs, const Instant& at) : t(at.t) {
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
    find_window(x, at.piece_time);
    own(rates) = drift(x, 1) + (given_.jacobian ? Vector(jacobian(x, x.u, x.t) * x.v)
                                                : slope_along(near(x.u, x.t), x.v, x.reach));
  }

  bool may_move() const override { return true; }
  void measure_values(const Instant& at, double* values, double* /*rates*/) override {
    own(values) = value(Local(given_.dofs, at).u, at.t);
  }

  void differentiate(const Instant& at, double* accelerations, const int* places,
                     double* entries) override {
    const Local x(given_.dofs, at);
    const Eigen::MatrixXd G = jacobian(x, x.u, x.t);
    if (!given_.gamma) find_window(x, at.piece_time);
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

  // A step that starts or ends on a kink in time must see its own side.
  void find_window(const Local& x, double piece_time) {
    if (std::exchange(window_times_, {x.t, piece_time}) == window_times_) return;
    const auto rounding = [&]() -> Vector {
      const Vector change =
          value(x.u + 1e-6 * x.u.cwiseProduct(irregular_weights(count_)), x.t) - value(x.u, x.t);
      return 1e-8 * change.cwiseAbs();
    };
    window_ = SmoothWindow::find([&](double h) { return value(x.u, x.t + h); },
                                 std::copysign(x.time, piece_time - x.t), rounding);
  }

  // A derivative by the time alone. Its shifts do not follow v, lest a projection chase its noise.
  Vector drift(const Local& x, int order) const {
    if (window_.kind == SmoothWindow::Kind::still) return Vector::Zero(given_.size);
    return window_.derivative([&](double h) { return value(x.u, x.t + h); }, order);
  }

  // That of f(a shift along v, a shift of the time), where both grow together.
  template <typename Function>
  Vector along_motion(const Local& x, int order, double pace, const Function& f) const {
    if (window_.kind == SmoothWindow::Kind::centred)
      return derivative([&](double h) { return f(h, pace * h); }, order,
                        std::min(x.time, window_.reach / pace));
    const Vector at_one_time = derivative([&](double h) { return f(h, 0); }, order, x.time);
    if (window_.kind == SmoothWindow::Kind::still) return at_one_time;
    const auto rest = [&](double h) -> Vector { return f(h / pace, h) - f(h / pace, 0); };
    return at_one_time + std::pow(pace, order) * window_.derivative(rest, order, x.time);
  }

  Vector gamma(const Local& x) const {
    Vector result = Vector::Zero(given_.size);
    if (given_.gamma) {
      given_.gamma(x.v, x.u, x.t, {result.data(), result.size()});
      return result;
    }
    if (!given_.jacobian)
      return along_motion(x, 2, 1,
                          [&](double h, double dt) { return value(x.u + h * x.v, x.t + dt); });
    // A first difference of G loses fewer digits. The time runs twice as fast, for 2 (dG/dt) v.
    return drift(x, 2) + along_motion(x, 1, 2, [&](double h, double dt) -> Vector {
             return jacobian(x, x.u + h * x.v, x.t + dt) * x.v;
           });
  }

  Measure given_;
  Index first_;
  Index count_;
  SmoothWindow window_;
  std::pair<double, double> window_times_{NAN, NAN};  // Its time, and the step's piece.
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

  // h is linear in v, so a difference of any width is exact.
  void differentiate(const Instant& at, double* accelerations, const int* places,
                     double* entries) override {
    const Local x(given_.dofs, at);
    const double width = std::max(x.v.lpNorm<Eigen::Infinity>(), x.reach);
    const Vector here = value(x.v, x.u, x.t);
    Vector rate =
        derivative([&](double h) { return value(x.v, x.u + h * x.v, x.t + h); }, 1, x.time);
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
