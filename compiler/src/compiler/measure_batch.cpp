#include "compiler/element_arrays.hpp"
#include "compiler/held_law.hpp"
#include "suci/compiler/batches.hpp"
#include "suci/compiler/signals.hpp"
#include "suci/internal/cpu.hpp"

namespace suci::compiler {
namespace {

using EntryKinds = std::vector<MatrixSink::EntryKind>;

// Each kind comes with the number of its output.
void locate(EntryKinds& kinds, const std::vector<int>& offsets) {
  for (MatrixSink::EntryKind& kind : kinds) kind.first_value = offsets[kind.first_value];
}

// A block's results for `count` outputs, each a row of elements that starts at an offset.
struct Results {
  const double* values;
  const int* offsets;
  Index count;
};

template <int elements>
SUCI_INLINE void move_some(const Results results, const int* places, double* to) {
#pragma GCC unroll 2
  for (Index k = 0; k < results.count; ++k) {
    std::array<double, elements> own;
    std::copy_n(results.values + results.offsets[k], elements, own.begin());
    for (int i = 0; i < elements; ++i) to[places[i * results.count + k]] = own[i];
  }
}

// The places come element by element.
void move_results(Results results, int elements, const int* places, double* to) {
  for (; elements >= 4; elements -= 4, results.values += 4, places += 4 * results.count)
    move_some<4>(results, places, to);
  if (elements == 3) move_some<3>(results, places, to);
  if (elements == 2) move_some<2>(results, places, to);
  if (elements == 1) move_some<1>(results, places, to);
}

std::vector<int> comparisons_of_time(Law& law) {
  const Switches switches = find_switches(law.graph, law.forces, false);
  law.forces = switches.outputs;
  const std::vector<bool> moves =
      law.graph.depending_on([&](int input) { return input != law.time_input(); });
  std::vector<int> found;
  std::copy_if(switches.choices.begin(), switches.choices.end(), std::back_inserter(found),
               [&](int node) { return !moves[node] && law.graph.nodes()[node].op != Op::fmod; });
  return found;
}

// The nodes with another input in place of the time.
std::vector<int> with_time_from(Law& law, const std::vector<int>& nodes, int input) {
  return law.graph.rewrite(nodes, [&](int, const Node& node) -> std::optional<int> {
    if (node.op == Op::input) return law.graph.make(Op::input, input);
    return {};
  });
}

// Comparisons of the time look at the middle of the step, which comes in as the step's input.
void hold_time(Law& law) {
  const std::vector<int> comparisons = comparisons_of_time(law);
  if (comparisons.empty()) return;
  const std::vector<int> held = with_time_from(law, comparisons, law.step_input());
  const std::vector<int> renamed =
      law.graph.rewrite(law.forces, [&](int old, const Node&) -> std::optional<int> {
        if (std::binary_search(comparisons.begin(), comparisons.end(), old)) return held[old];
        return {};
      });
  for (int& node : law.forces) node = renamed[node];
}

int add_velocities_times(Law& law, int sum, const std::vector<int>& factors) {
  Graph& graph = law.graph;
  for (int dof = 0; dof < law.dofs; ++dof) {
    sum = graph.make(Op::add, sum,
                     graph.make(Op::multiply, graph.make(Op::input, 2 * dof + 1), factors[dof]));
  }
  return sum;
}

class CompiledMeasures final : public MeasureBatch, private ElementArrays {
 public:
  explicit CompiledMeasures(Law law);

  void keep(const Curves& curves) override { keep_curves(curves); }
  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                   Index first_row) override;
  void finish() override;
  std::vector<double> outputs_of(Index element, const State& at,
                                 const double* /*history*/) override {
    return probe(values_, {values_of(at), at.t, at.t}, element, law_.of_velocities ? rows_ : 0,
                 rows_);
  }

  void visit_pattern(const std::function<void(Index, Index)>& visit) const override;
  bool is_compiled() const override { return true; }
  bool may_move() const override { return may_move_; }
  bool is_on_velocities() const override { return law_.of_velocities; }
  void measure(const Instant& at, double* values, double* rates) override;
  void differentiate(const Instant& at, double* accelerations, const int* places,
                     double* entries) override;
  void add_curvature(const Instant& at, const double* weights, double scale,
                     MatrixSink& sink) override;

 private:
  int rows_;
  bool may_move_ = false;
  std::vector<int> all_rows_;               // Element by element.
  std::vector<std::vector<int>> row_dofs_;  // The local DOFs on which each row depends.
  EntryKinds curvature_kinds_;
  std::vector<double> weights_;
  Kernel values_;     // g, then its rate.
  Kernel jacobian_;   // G a + gamma, then G row by row.
  Kernel curvature_;  // The lower triangle.
};

class CompiledInertias final : public InertiaBatch, private ElementArrays {
 public:
  CompiledInertias(Law law, bool is_mass) : ElementArrays(std::move(law)), is_mass_(is_mass) {}

  void keep(const Curves& curves) override { keep_curves(curves); }
  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters) override {
    append(dofs, parameters);
  }
  void finish() override;
  std::vector<double> outputs_of(Index element, const State& at,
                                 const double* /*history*/) override {
    return probe(energy_, {values_of(at), at.t, at.t}, element, 2, 1);
  }

  void add_inertia(const Instant& at, double* r) override;
  void add_tangents(const Instant& at, const MatrixWeights& weights, MatrixSink& sink) override;
  bool has_all_tangents() const override { return true; }
  Energy energy(const Instant& at) override;

 private:
  struct Parts {
    std::vector<int> momenta, terms, energies;
  };
  Parts parts_of_energy();
  Parts parts_of_mass();

  bool is_mass_;
  Kernel inertia_;
  Kernel energy_;  // What is stored, what is supplied, and T.
  Kernel tangents_;
  std::array<EntryKinds, 3> tangent_kinds_;  // By a, v and u.
};

}  // namespace

std::shared_ptr<MeasureBatch> make_measure_batch(Law law) {
  return std::make_shared<CompiledMeasures>(std::move(law));
}

std::shared_ptr<InertiaBatch> make_inertia_batch(Law law) {
  return std::make_shared<CompiledInertias>(std::move(law), false);
}

std::shared_ptr<InertiaBatch> make_mass_batch(Law law) {
  return std::make_shared<CompiledInertias>(std::move(law), true);
}

std::vector<double> kinks_in_time(Law law, double t_end) {
  const std::vector<int> comparisons = comparisons_of_time(law);
  if (comparisons.empty()) return {};
  // As a function of input 0 alone, in a graph of its own.
  Law signal;
  signal.parameters = law.parameters;
  const std::vector<bool> needed = law.graph.reachable(comparisons);
  std::vector<int> copies(needed.size(), Graph::zero);
  for (std::size_t node = 0; node < needed.size(); ++node) {
    if (!needed[node]) continue;
    auto [op, at] = law.graph.nodes()[node];
    for (int k = 0; k < operand_count(op); ++k) at[k] = copies[at[k]];
    copies[node] = signal.graph.make(op, op == Op::input ? 0 : at[0], at[1], at[2]);
  }
  signal.forces = {Graph::zero};
  for (const int node : comparisons)
    signal.forces[0] = signal.graph.make(Op::add, signal.forces[0], copies[node]);
  return find_kinks(std::move(signal), t_end, false);
}

CompiledMeasures::CompiledMeasures(Law law)
    : ElementArrays(std::move(law)),
      rows_(static_cast<int>(law_.forces.size())),
      row_dofs_(rows_) {}

void CompiledMeasures::add_element(const std::vector<int>& dofs,
                                   const std::vector<double>& parameters, Index first_row) {
  append(dofs, parameters);
  for (int row = 0; row < rows_; ++row) all_rows_.push_back(static_cast<int>(first_row + row));
}

void CompiledMeasures::finish() {
  finish_arrays();
  hold_time(law_);
  fold_shared_parameters();
  Graph& graph = law_.graph;
  const std::vector<bool> moves =
      graph.depending_on([this](int input) { return input == law_.time_input(); });
  for (const int node : law_.forces) may_move_ = may_move_ || moves[node];
  const std::vector<int> rates = law_.of_velocities ? law_.forces : law_.rates(law_.forces);
  std::vector<int> outputs =
      law_.of_velocities ? std::vector<int>(rows_, Graph::zero) : law_.forces;
  outputs.insert(outputs.end(), rates.begin(), rates.end());
  values_ = compile(outputs);

  const std::vector<int> inputs = law_.motion_inputs(law_.of_velocities);
  outputs = law_.rates(rates);
  const std::vector<std::vector<int>> rows = graph.jacobian(law_.forces, inputs);
  std::vector<int> weights;
  for (int row = 0; row < rows_; ++row) {
    weights.push_back(graph.make(Op::input, law_.side_input(row)));
    for (int dof = 0; dof < law_.dofs; ++dof) {
      if (rows[row][dof] == Graph::zero) continue;
      row_dofs_[row].push_back(dof);
      outputs.push_back(rows[row][dof]);
    }
  }
  jacobian_ = compile(outputs);

  outputs.clear();
  const std::vector<int> pulls = graph.gradient(law_.forces, weights, inputs);  // G' weights
  // That of a constraint on velocities is not symmetric, and Newton does without it.
  const auto hessian = graph.columns(pulls, law_.of_velocities ? std::vector<int>() : inputs);
  for (int column = 0; column < static_cast<int>(hessian.size()); ++column) {
    for (int row = column; row < law_.dofs; ++row) {
      if (hessian[column][row] == Graph::zero) continue;
      const int* own = &dofs_[column][0];
      const int* other = &dofs_[row][0];
      curvature_kinds_.push_back({other, own, static_cast<int>(outputs.size())});
      if (row > column) curvature_kinds_.push_back({own, other, static_cast<int>(outputs.size())});
      outputs.push_back(hessian[column][row]);
    }
  }
  curvature_ = compile(outputs);
  finish_kernels();
  locate(curvature_kinds_, curvature_.offsets);
  weights_.resize(static_cast<std::size_t>(rows_) * count_);
}

void CompiledMeasures::visit_pattern(const std::function<void(Index, Index)>& visit) const {
  for (int element = 0; element < count_; ++element) {
    for (int row = 0; row < rows_; ++row) {
      for (const int dof : row_dofs_[row])
        visit(all_rows_[element * rows_ + row], dofs_[dof][element]);
    }
  }
}

void CompiledMeasures::measure(const Instant& at, double* values, double* rates) {
  run(values_, {at.motion, at.t, at.piece_time}, [&](int first, int size) {
    const double* results = values_.results(size);
    const int* rows = all_rows_.data() + Index{first} * rows_;
    move_results({results, values_.offsets.data(), rows_}, size, rows, values);
    move_results({results, values_.offsets.data() + rows_, rows_}, size, rows, rates);
  });
}

void CompiledMeasures::differentiate(const Instant& at, double* accelerations, const int* places,
                                     double* entries) {
  const bool wants_rates = accelerations != nullptr;
  const ConstMotion motion{at.motion.u, wants_rates || law_.of_velocities ? at.motion.v : nullptr,
                           wants_rates ? at.motion.a : nullptr};
  const Index count = static_cast<Index>(jacobian_.offsets.size()) - rows_;
  run(jacobian_, {motion, at.t, at.piece_time}, [&](int first, int size) {
    const double* results = jacobian_.results(size);
    const int* offsets = jacobian_.offsets.data();
    move_results({results, offsets + rows_, count}, size, places + first * count, entries);
    if (!wants_rates) return;
    move_results({results, offsets, rows_}, size, all_rows_.data() + Index{first} * rows_,
                 accelerations);
  });
}

void CompiledMeasures::add_curvature(const Instant& at, const double* weights, double scale,
                                     MatrixSink& sink) {
  if (curvature_kinds_.empty()) return;
  double* own = weights_.data();
  for (int row = 0; row < rows_; ++row) {
    for (Index element = 0; element < count_; ++element)
      *own++ = weights[all_rows_[element * rows_ + row]];
  }
  run(curvature_, {at.motion, at.t, at.piece_time, nullptr, weights_.data()},
      [&](int first, int size) {
        sink.add_entries({curvature_kinds_, first, size, curvature_.results(size), scale});
      });
}

CompiledInertias::Parts CompiledInertias::parts_of_energy() {
  Graph& graph = law_.graph;
  const std::vector<int> momenta = graph.jacobian(law_.forces, law_.motion_inputs(true))[0];
  const std::vector<int> pulls = graph.jacobian(law_.forces, law_.motion_inputs(false))[0];
  const int stored = add_velocities_times(law_, graph.make(Op::negate, law_.forces[0]), momenta);
  const int supplied =
      graph.make(Op::negate, graph.differentiate(law_.forces, law_.time_input())[0]);
  std::vector<int> terms = law_.rates(momenta);
  for (int dof = 0; dof < law_.dofs; ++dof)
    terms[dof] = graph.make(Op::subtract, terms[dof], pulls[dof]);
  return {momenta, terms, {stored, supplied, law_.forces[0]}};
}

CompiledInertias::Parts CompiledInertias::parts_of_mass() {
  Graph& graph = law_.graph;
  const int energy = graph.make(Op::divide, add_velocities_times(law_, Graph::zero, law_.forces),
                                graph.integer(2));
  const std::vector<int> terms = graph.differentiate(law_.forces, [&](int input) {
    const bool is_velocity = input < law_.state_input(0) && input % 2 == 1;
    return is_velocity ? graph.make(Op::input, law_.acceleration_input(input / 2)) : Graph::zero;
  });
  return {law_.forces, terms, {energy, Graph::zero, energy}};
}

void CompiledInertias::finish() {
  finish_arrays();
  hold_time(law_);
  fold_shared_parameters();
  Graph& graph = law_.graph;
  const auto [momenta, terms, energies] = is_mass_ ? parts_of_mass() : parts_of_energy();
  energy_ = compile(energies);
  inertia_ = compile(terms);
  std::vector<int> outputs;
  for (int by = 0; by < 3; ++by) {
    const auto columns = graph.columns(by == 0 ? momenta : terms, law_.motion_inputs(by != 2));
    for (int column = 0; column < law_.dofs; ++column) {
      const std::vector<int>& slopes = columns[column];
      for (int row = 0; row < law_.dofs; ++row) {
        if (slopes[row] == Graph::zero) continue;
        tangent_kinds_[by].push_back(
            {&dofs_[row][0], &dofs_[column][0], static_cast<int>(outputs.size())});
        outputs.push_back(slopes[row]);
      }
    }
  }
  tangents_ = compile(outputs);
  finish_kernels();
  for (EntryKinds& kinds : tangent_kinds_) locate(kinds, tangents_.offsets);
}

void CompiledInertias::add_inertia(const Instant& at, double* r) {
  run(inertia_, {at.motion, at.t, at.piece_time}, [&](int first, int size) {
    for (int dof = 0; dof < law_.dofs; ++dof) {
      const int* own = &dofs_[dof][first];
      const double* forces = inertia_.output(dof);
      for (int i = 0; i < size; ++i) r[own[i]] += forces[i];
    }
  });
}

void CompiledInertias::add_tangents(const Instant& at, const MatrixWeights& weights,
                                    MatrixSink& sink) {
  const std::array scales{weights.mass, weights.damping, weights.stiffness};
  run(tangents_, {at.motion, at.t, at.piece_time}, [&](int first, int size) {
    const double* results = tangents_.results(size);
    for (std::size_t by = 0; by < scales.size(); ++by) {
      if (scales[by] != 0) sink.add_entries({tangent_kinds_[by], first, size, results, scales[by]});
    }
  });
}

InertiaGroup::Energy CompiledInertias::energy(const Instant& at) {
  Energy sum{0, 0};
  run(energy_, {at.motion, at.t, at.piece_time}, [&](int, int size) {
    for (int i = 0; i < size; ++i)
      sum = {sum.stored + energy_.output(0)[i], sum.supplied + energy_.output(1)[i]};
  });
  return sum;
}

}  // namespace suci::compiler
