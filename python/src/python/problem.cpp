#include "python/problem.hpp"

#include <pybind11/stl.h>

#include "python/source.hpp"
#include "suci/compiler/whole_function.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/files.hpp"
#include "suci/internal/mechanism.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::python {
namespace {

// The user's times, which rounding must not carry outside t_span.
struct Clock {
  double t0;
  double t1;
  double operator()(double t) const { return std::min(t0 + t, t1); }
  double margin(double t, double dt) const { return breakpoint_margin(std::abs(t0) + t, dt); }
};

// The smooth stretch of time that a step lies in, from that step's start.
struct Piece {
  double from = 0;
  double start = 0;
  double end = 0;
};

bool is_recording(const py::handle& given) { return py::hasattr(given, "graph"); }

const compiler::WholeFunction& graph_of(const py::handle& recording) {
  return recording.attr("graph").cast<const compiler::WholeFunction&>();
}

std::vector<int> outputs_of(const py::handle& recording) {
  return to_nodes(recording.attr("outputs"));
}

// R = -f. Some stages lie beyond the step, so past a breakpoint or the end f is continued in time.
class FunctionForce final : public SteppedForce {
 public:
  FunctionForce(const py::dict& given, Clock clock, Index size, std::vector<double> breakpoints,
                std::int64_t& calls)
      : function_(given["f"].ptr()),
        tangents_(given["jac"].ptr()),
        calls_(calls),
        clock_(clock),
        size_(size),
        breakpoints_(std::move(breakpoints)) {
    FunctionForce::enter_step(0);
    traits_.smooth = given["smooth"].cast<bool>();
    if (given["pattern"].is_none()) return;
    for_each_entry(to_sparse(given["pattern"], size), [&](Index row, Index column, double) {
      traits_.pattern.emplace_back(row, column);
    });
  }

  void enter_step(double from) override {
    const auto next =
        std::upper_bound(breakpoints_.begin(), breakpoints_.end(), from + time_tolerance(from, 0));
    piece_ = {from, next == breakpoints_.begin() ? 0 : *(next - 1),
              next == breakpoints_.end() ? clock_.t1 - clock_.t0 : *next};
  }

  void add_force(const Point& at, VectorView r) override {
    if (at.t <= piece_.end + 2 * time_tolerance(at.t, piece_.end - piece_.from))
      return add(at, inside(at.t), -1, r);
    const Continuation continued(piece_.from, piece_.end, Continuation::highest_degree);
    const auto weights = continued.weights(at.t);
    for (int i = 0; i < continued.samples(); ++i) add(at, continued.sample_time(i), -weights[i], r);
  }

  bool add_tangents(const Point& at, Tangents& tangents) override {
    if (tangents_.is_none()) return false;
    passing_exceptions([&] {
      const py::tuple pair = tangents_(clock_(inside(at.t)), to_array(at.u), to_array(at.v));
      for_each_entry(to_sparse(pair[0], size_),
                     [&](Index i, Index j, double value) { tangents.add(i, j, 0, -value); });
      for_each_entry(to_sparse(pair[1], size_),
                     [&](Index i, Index j, double value) { tangents.add(i, j, -value, 0); });
    });
    return true;
  }

  ForceTraits traits() const override { return traits_; }

 private:
  double inside(double t) const {
    const double margin = clock_.margin(t, piece_.end - piece_.start);
    return std::min(std::max(t, piece_.start > 0 ? piece_.start + margin : 0), piece_.end - margin);
  }

  void add(const Point& at, double t, double weight, VectorView r) const {
    ++calls_;
    passing_exceptions([&] {
      const Array f = returned(function_(clock_(t), to_array(at.u), to_array(at.v)), size_, "f");
      r.head(size_) += weight * ConstVectorView(f.data(), size_);
    });
  }

  Callback function_;
  Callback tangents_;
  std::int64_t& calls_;
  Clock clock_;
  Index size_;
  std::vector<double> breakpoints_;
  Piece piece_;
  ForceTraits traits_;
};

// A load on no DOF, which jumps at every breakpoint, so that a is solved for anew there.
Load jump_marker(const Model& model) {
  const auto count = [times = model.breakpoints](double t) {
    return static_cast<double>((std::upper_bound(times.begin(), times.end(), t) - times.begin()) %
                               2);
  };
  return {SparseVector(model.dofs()), {count, model.breakpoints, true}};
}

Signal to_signal(const py::object& given, Clock clock, bool is_adaptive) {
  if (is_recording(given))
    return graph_of(given).motion(outputs_of(given)[0], clock.t1 - clock.t0, is_adaptive).u;
  if (py::isinstance<py::float_>(given))
    return {[value = given.cast<double>()](double) { return value; }, {}, true};
  if (py::isinstance<py::tuple>(given)) {
    const py::tuple samples = given;
    return sampled_signal(to_list(samples[0]), to_list(samples[1]));
  }
  const auto value = [given = Callback(given), clock](double t) {
    return passing_exceptions(
        [&] { return *returned(given(clock(t)), 1, "loads: a function").data(); });
  };
  return {value, {}, false};
}

decltype(Event::function) to_event_function(const py::object& given, Clock clock) {
  if (is_recording(given)) return graph_of(given).value(outputs_of(given)[0]);
  return [function = Callback(given), clock](double t, const Vector& u, const Vector& v) {
    return passing_exceptions([&] {
      return *returned(function(clock(t), to_array(u), to_array(v)), 1, "events: a function")
                  .data();
    });
  };
}

Event to_event(const py::tuple& given, Clock clock) {
  Event event;
  event.function = to_event_function(given[0], clock);
  const auto direction = given[1].cast<double>();
  if (direction != 0)
    event.direction = direction > 0 ? Event::Direction::rising : Event::Direction::falling;
  event.stop = given[2].cast<bool>();
  if (given[3].is_none()) return event;
  event.action = [action = Callback(given[3].ptr()), clock](double t, Vector& u, Vector& v) {
    passing_exceptions([&] {
      const py::tuple after = action(clock(t), to_array(u), to_array(v));
      u = to_vector(after[0]);
      v = to_vector(after[1]);
    });
  };
  return event;
}

Measure to_measure(const py::tuple& given, Clock clock) {
  Measure measure{given[0].cast<std::string>(), given[1].cast<std::vector<Index>>(),
                  given[2].cast<Index>()};
  // Differences in time need the function on both sides of the span's ends.
  measure.value = [function = Callback(given[3].ptr()), clock](const Vector& u, double t,
                                                               VectorView g) {
    passing_exceptions([&] {
      g = ConstVectorView(
          returned(function(clock.t0 + t, to_array(u)), g.size(), "constraints: a function").data(),
          g.size());
    });
  };
  if (given[4].is_none()) return measure;
  measure.jacobian = [function = Callback(given[4].ptr()), clock](const Vector& u, double t,
                                                                  MatrixView G) {
    passing_exceptions([&] {
      G = to_vector(function(clock.t0 + t, to_array(u))).reshaped(G.cols(), G.rows()).transpose();
    });
  };
  return measure;
}

VelocityConstraint to_velocity_constraint(const py::tuple& given, Clock clock) {
  const auto value = [function = Callback(given[3].ptr()), clock](const Vector& v, const Vector& u,
                                                                  double t, VectorView h) {
    passing_exceptions([&] {
      const Array found = returned(function(clock.t0 + t, to_array(u), to_array(v)), h.size(),
                                   "velocity_constraints: a function");
      h = ConstVectorView(found.data(), h.size());
    });
  };
  return {given[0].cast<std::string>(), given[1].cast<std::vector<Index>>(), given[2].cast<Index>(),
          value};
}

// M(t, u) a. Its change with u is left out of Newton's matrix.
class VaryingMass final : public InertiaGroup {
 public:
  VaryingMass(py::handle function, Clock clock, Index size)
      : function_(function), clock_(clock), size_(size) {}

  void add_inertia(const Instant& at, double* r) override {
    VectorView(r, size_) += mass(at) * ConstVectorView(at.motion.a, size_);
  }
  void add_tangents(const Instant& at, const MatrixWeights& weights, MatrixSink& sink) override {
    for_each_entry(mass(at), [&](Index i, Index j, double value) {
      sink.add_entry(i, j, weights.mass * value);
    });
  }
  Energy energy(const Instant& at) override {
    const ConstVectorView v(at.motion.v, size_);
    return {v.dot(mass(at) * v) / 2, 0};
  }

 private:
  SparseMatrix mass(const Instant& at) const {
    return passing_exceptions([&] {
      return to_sparse(function_(clock_.t0 + at.t, to_array(at.motion.u, size_)), size_);
    });
  }

  Callback function_;
  Clock clock_;
  Index size_;
};

void add_compiled_forces(const py::dict& given, Clock clock, bool is_adaptive, PythonSource& source,
                         Model& model) {
  const py::object recording = given["recorded_f"];
  Model own(model.dofs());
  graph_of(recording).add_forces(outputs_of(recording), own, is_adaptive);
  model.stiffness += own.stiffness;
  model.damping += own.damping;
  model.forces = own.forces;
  const auto plain = [f = Callback(given["f"].ptr()), clock, size = model.dofs(),
                      &source](const State& at) {
    ++source.calls_of_f;
    return passing_exceptions([&] {
      return to_vector(returned(
          f(clock(at.t), to_array(at.u.data(), size), to_array(at.v.data(), size)), size, "f"));
    });
  };
  source.checks.compiled = std::move(own);
  source.checks.f = plain;
}

void add_imposed(const py::tuple& given, double t_end, bool is_adaptive, Model& model) {
  const auto dof = given[0].cast<Index>();
  const py::tuple motion = given[1];
  if (is_recording(motion)) {
    model.imposed.push_back(graph_of(motion).motion(outputs_of(motion)[0], t_end, is_adaptive));
    model.imposed.back().dof = dof;
    return;
  }
  const Record record{to_list(motion[0]), to_list(motion[1]), false,
                      parse_quantity(motion[2].cast<std::string>())};
  model.imposed.push_back(support_motion(dof, record, 1));
}

// What a revision has changed of K and C, which a run keeps as they were.
class MatrixForce final : public Force {
 public:
  MatrixForce(const SparseMatrix& damping, const SparseMatrix& stiffness)
      : damping_(damping), stiffness_(stiffness) {}

  void add_force(const Point& at, VectorView r) override {
    const Index size = stiffness_.rows();
    r.head(size) += damping_ * at.v.head(size) + stiffness_ * at.u.head(size);
  }
  bool add_tangents(const Point& /*at*/, Tangents& tangents) override {
    for_each_entry(damping_, [&](Index i, Index j, double value) { tangents.add(i, j, value, 0); });
    for_each_entry(stiffness_,
                   [&](Index i, Index j, double value) { tangents.add(i, j, 0, value); });
    return true;
  }
  ForceTraits traits() const override {
    ForceTraits traits;
    traits.linear = traits.smooth = true;
    return traits;
  }

 private:
  SparseMatrix damping_;
  SparseMatrix stiffness_;
};

void take_over(Model revised, Model& model) {
  const SparseMatrix damping = (revised.damping - model.damping).pruned();
  const SparseMatrix stiffness = (revised.stiffness - model.stiffness).pruned();
  if (damping.nonZeros() + stiffness.nonZeros() > 0)
    revised.forces.push_back(std::make_shared<MatrixForce>(damping, stiffness));
  require((revised.mass - model.mass).norm() == 0,
          "an action has changed the mass; give it as a plain function");
  model.forces = revised.forces;
  model.loads = revised.loads;
  model.imposed = revised.imposed;
  model.events = revised.events;
  model.mechanism = revised.mechanism;
}

Model described_model(const py::dict& given, bool is_adaptive, PythonSource* source) {
  const Clock clock{given["t0"].cast<double>(), given["t1"].cast<double>()};
  const double t_end = clock.t1 - clock.t0;
  Model model(static_cast<Index>(py::len(given["u0"])));
  const Index size = model.dofs();
  source->checks = {};
  model.u0 = to_vector(given["u0"]);
  model.v0 = to_vector(given["v0"]);
  model.mass = to_sparse(given["mass"], size);
  model.damping = to_sparse(given["damping"], size);
  model.stiffness = to_sparse(given["stiffness"], size);
  model.fixed = given["fixed"].cast<std::vector<Index>>();
  model.breakpoints = to_list(given["breakpoints"]);
  for (const py::handle load : given["loads"]) {
    const auto [shape, signal] = load.cast<std::pair<py::object, py::object>>();
    if (is_recording(signal)) source->recorded_loads.insert(model.loads.size());
    model.loads.push_back({to_vector(shape).sparseView(), to_signal(signal, clock, is_adaptive)});
  }
  if (!given["recorded_f"].is_none()) {
    add_compiled_forces(given, clock, is_adaptive, *source, model);
  } else if (!given["f"].is_none()) {
    model.forces.push_back(
        std::make_shared<FunctionForce>(given, clock, size, model.breakpoints, source->calls_of_f));
    if (!model.breakpoints.empty()) model.loads.push_back(jump_marker(model));
  }
  const py::object mass = given["varying_mass"];
  if (is_recording(mass)) {
    graph_of(mass).add_mass(outputs_of(mass), t_end, model);
  } else if (!mass.is_none()) {
    own_mechanism(model).inertias.push_back(std::make_shared<VaryingMass>(mass, clock, size));
  }
  for (const py::handle imposed : given["imposed"])
    add_imposed(imposed.cast<py::tuple>(), t_end, is_adaptive, model);
  for (const py::handle event : given["events"]) {
    model.events.push_back(to_event(event.cast<py::tuple>(), clock));
    model.events.back().name = text("events[", model.events.size() - 1, "]");
  }
  for (const bool of_velocities : {false, true}) {
    for (const py::handle item : given[of_velocities ? "velocity_constraints" : "constraints"]) {
      const auto own = item.cast<py::tuple>();
      if (is_recording(own[1])) {
        graph_of(own[1]).add_constraints(outputs_of(own[1]), of_velocities,
                                         own[0].cast<std::string>(), t_end, model);
      } else if (of_velocities) {
        model.add_velocity_constraint(to_velocity_constraint(own, clock));
      } else {
        model.add_constraint(to_measure(own, clock));
      }
    }
  }
  for (const py::handle item : given["checks"]) {
    const auto check = item.cast<py::tuple>();
    source->checks.others.emplace_back(check[0].cast<std::string>(), check[1].ptr());
  }
  return model;
}

}  // namespace

Model to_model(const py::dict& given, bool is_adaptive, std::vector<double> output_times) {
  const auto source = std::make_shared<PythonSource>(
      ModelSource::Traits{1, given["has_callbacks"].cast<bool>(), !given["commit"].is_none(),
                          to_vector(given["atols"]), given["may_change"].cast<bool>(),
                          std::move(output_times), given["t0"].cast<double>(),
                          given["is_endless"].cast<bool>()},
      static_cast<Index>(py::len(given["u0"])));
  Model model = described_model(given, is_adaptive, source.get());
  model.source = source;
  source->first_checks = source->checks;
  if (given["revise"].is_none()) return model;
  source->reviser = [revise = Callback(given["revise"].ptr()), is_adaptive,
                     own = source.get()](Model& running) {
    return passing_exceptions([&] {
      const py::object revised = revise();
      if (!revised.is_none()) take_over(described_model(revised, is_adaptive, own), running);
      return !revised.is_none();
    });
  };
  return model;
}

}  // namespace suci::python
