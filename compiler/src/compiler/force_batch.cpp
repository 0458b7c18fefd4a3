#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "compiler/curved_margins.hpp"
#include "compiler/element_arrays.hpp"
#include "compiler/held_law.hpp"
#include "compiler/jumps.hpp"
#include "compiler/steep_law.hpp"
#include "suci/compiler/batches.hpp"
#include "suci/internal/threads.hpp"

namespace suci::compiler {
namespace {

// Below this, waking a thread costs more than it saves.
constexpr int least_elements_per_thread = 4096;
// A cheaper law is evaluated faster than its values travel between cores.
constexpr int least_cost_for_threads = 80;

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

class CompiledForces final : public ForceBatch, private ElementArrays {
 public:
  CompiledForces(Law law, int threads)
      : ElementArrays(std::move(law)),
        threads_(threads),
        initial_states_(law_.next_states.size()) {}

  void keep(const Curves& curves) override { keep_curves(curves); }

  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                   const std::vector<double>& initial_states) override {
    for (std::size_t k = 0; k < initial_states.size(); ++k)
      initial_states_[k].push_back(initial_states[k]);
    append(dofs, parameters);
  }

  void finish(bool with_landmarks) override {
    finish_arrays();
    threads_ = std::clamp(count_ / least_elements_per_thread, 1, threads_);
    std::vector<double> least = law_.parameters;
    for (std::size_t k = 0; k < least.size(); ++k) {
      for (const double value : parameters_[k]) least[k] = std::min(least[k], value);
    }
    switch_traits_.steep = temper_roots(law_, least);
    traits_.uses_velocity = false;
    free_ = compile_form(law_.forces);
    history_ = compile(law_.next_states);
    if (free_.forces.program.cost() < least_cost_for_threads) threads_ = 1;
    if (threads_ > 1) thread_results_.resize(static_cast<std::size_t>(law_.dofs) * count_);
    traits_.smooth = !switch_traits_.steep && !law_.has_kinks();
    traits_.linear = traits_.smooth && has_constant_tangents(free_);
    traits_.reference_length = largest_length();
    compile_switches(with_landmarks);
    const std::vector<int> gaps = jump_gaps(law_, least);
    switch_traits_.may_jump = !gaps.empty();
    if (switch_traits_.may_jump) closing_ = compile({any_closes(law_, gaps)});
    finish_kernels();
  }

  ForceTraits traits() const override {
    ForceTraits traits = traits_;
    // Only a small support is of use, and a large one takes long to sort.
    if (count_ > 1000) return traits;
    for (const DofList& dofs : dofs_) {
      for (int element = 0; element < count_; ++element) traits.support.push_back(dofs[element]);
    }
    return traits;
  }

  const SwitchTraits& switch_traits() const override { return switch_traits_; }

  void add_force(const Point& at, VectorView r) override {
    add_forces(free_, inputs_at(at), r.data());
  }
  void add_held_force(const Point& at, const double* sides, VectorView r) override {
    add_forces(held_, inputs_at(at, sides), r.data());
  }
  bool add_tangents(const Point& at, Tangents& tangents) override {
    add_slopes(free_, inputs_at(at), tangents);
    return true;
  }
  void add_held_tangents(const Point& at, const double* sides, Tangents& tangents) override {
    add_slopes(held_, inputs_at(at, sides), tangents);
  }

  Vector initial_history() const override {
    Vector history(initial_states_.size() * count_);
    double* place = history.data();
    for (const auto& values : initial_states_)
      place = std::copy(values.begin(), values.end(), place);
    return history;
  }

  void next_history(const Point& at, VectorView next) override {
    fill(history_, inputs_at(at), next.data());
  }

  void find_sides(const Point& at, double* sides) override { fill(sides_, inputs_at(at), sides); }

  void find_margins(const Point& at, const double* a, const double* sides,
                    const Margins& result) override {
    Inputs inputs = inputs_at(at, sides);
    inputs.motion.a = a;
    const std::size_t kinds = switch_traits_.kinds.size();
    for (int block = 0; block < blocks(); ++block) {
      evaluate(margins_, inputs, block);
      copy_outputs(margins_, block, 0, kinds, result.values);
      copy_outputs(margins_, block, kinds, kinds, result.rates);
    }
  }

  bool may_hide_switch(const MotionBox& box, const double* history, const double* sides,
                       const double* roundings) override {
    for (int element = 0; curved_ && element < count_; ++element) {
      auto input = curved_->inputs.begin();
      for (const DofList& dofs : dofs_) {
        *input++ = {box.low.u[dofs[element]], box.high.u[dofs[element]]};
        *input++ = {box.low.v[dofs[element]], box.high.v[dofs[element]]};
      }
      const auto add_points = [&](const double* values, Index count) {
        for (Index k = 0; k < count; ++k)
          *input++ = {values[k * count_ + element], values[k * count_ + element]};
      };
      add_points(history, static_cast<Index>(initial_states_.size()));
      *input = {box.low.t, box.high.t};
      input = curved_->inputs.begin() + law_.side_input(0);
      add_points(sides, switch_traits_.sides);
      for (std::size_t k = 0; k < parameters_.size(); ++k) {
        if (!parameters_[k].empty()) curved_->parameters()[k] = parameters_[k][element];
      }
      if (curved_->may_hide_zero(roundings + element, count_)) return true;
    }
    return false;
  }

  void find_rounding(const Point& at, const double* sides, const double* of_u, double dt,
                     double* bounds) override {
    Inputs inputs = inputs_at(at, sides);
    inputs.motion.a = of_u;
    inputs.step = dt;
    fill(rounding_, inputs, bounds);
    std::transform(bounds, bounds + switch_traits_.kinds.size() * count_, bounds, [](double bound) {
      return finite_or_zero(std::numeric_limits<double>::epsilon() * bound);
    });
  }

  bool nears_jump(const Point& at, const double* a, double span) override {
    Inputs inputs = inputs_at(at);
    inputs.motion.a = a;
    inputs.step = span;
    for (int block = 0; block < blocks(); ++block) {
      evaluate(closing_, inputs, block);
      if (ConstVectorView(closing_.output(0), block_size(block)).any()) return true;
    }
    return false;
  }

  std::vector<double> outputs_of(Index element, const State& at, const double* history) override {
    const Inputs inputs{values_of(at), at.t, 0, history};
    free_.load_time = NAN;
    std::vector<double> values = probe(free_.forces, inputs, element, 0, free_.signs.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] *= free_.signs[k];
    for (const double state : probe(history_, inputs, element, 0, initial_states_.size()))
      values.push_back(state);
    return values;
  }

 private:
  // The law with its comparisons free, or held.
  struct Form {
    std::vector<double> signs;  // A spring's two forces are one array, scattered with both signs.
    std::vector<std::pair<int, int>> tangent_places;
    Kernel forces;
    Kernel tangents;
    // A law of the time alone keeps its forces through the iterations of a stage.
    bool is_load = false;
    double load_time = NAN;
  };

  static Inputs inputs_at(const Point& at, const double* sides = nullptr) {
    return {{at.u.data(), at.v.data(), nullptr}, at.t, 0, at.history.data(), sides};
  }

  Form compile_form(const std::vector<int>& forces) {
    Form form;
    std::vector<int> outputs;
    for (const int force : forces) {
      const Node& node = law_.graph.nodes()[force];
      outputs.push_back(node.op == Op::negate ? node.operands[0] : force);
      form.signs.push_back(node.op == Op::negate ? -1 : 1);
    }
    form.forces = compile(outputs, threads_);
    const auto& leaves = form.forces.program.leaves();
    form.is_load =
        blocks() == 1 && std::all_of(leaves.begin(), leaves.end(), [this](const auto& leaf) {
          return leaf.op != Op::input || leaf.number == law_.time_input();
        });
    outputs.clear();
    for (int column = 0; column < law_.dofs; ++column) {
      const std::vector<int> by_u = law_.graph.differentiate(forces, 2 * column);
      const std::vector<int> by_v = law_.graph.differentiate(forces, 2 * column + 1);
      for (int row = 0; row < law_.dofs; ++row) {
        if (by_u[row] == Graph::zero && by_v[row] == Graph::zero) continue;
        form.tangent_places.emplace_back(row, column);
        outputs.insert(outputs.end(), {by_v[row], by_u[row]});
        traits_.uses_velocity |= by_v[row] != Graph::zero;
      }
    }
    form.tangents = compile(outputs);
    return form;
  }

  bool has_constant_tangents(const Form& form) const {
    const auto& leaves = form.tangents.program.leaves();
    return std::none_of(leaves.begin(), leaves.end(), [this](const Program::Leaf& leaf) {
      return leaf.op == Op::input && leaf.number < law_.side_input(0);
    });
  }

  double largest_length() const {
    double length = 0;
    for (const int parameter : law_.length_parameters()) {
      length = std::max(length, finite_or_zero(std::abs(law_.parameters[parameter])));
      for (const double value : parameters_[parameter])
        length = std::max(length, finite_or_zero(std::abs(value)));
    }
    return length;
  }

  bool may_peak() const {
    const std::vector<bool> varies = law_.graph.depending_on([](int) { return true; });
    const std::vector<bool> used = law_.graph.reachable(law_.forces);
    for (std::size_t node = 0; node < used.size(); ++node) {
      const auto& [op, operands] = law_.graph.nodes()[node];
      const bool peaks = op == Op::divide ? varies[operands[1]]
                                          : op == Op::power || op == Op::atan2 || op == Op::exp;
      if (used[node] && varies[node] && peaks) return true;
    }
    return false;
  }

  void compile_switches(bool with_landmarks) {
    const HeldLaw held = hold_switches(law_, with_landmarks);
    SwitchTraits& traits = switch_traits_;
    traits.kinds = held.kinds;
    traits.sides = static_cast<Index>(held.sides.size());
    traits.elements = count_;
    traits.smooth = !held.falls_back && !traits.steep;
    traits.linear = traits_.linear;
    traits.may_peak = may_peak();
    if (traits.sides == 0) return;
    held_ = compile_form(held.forces);
    sides_ = compile(held.sides);
    margins_ = compile(held.margins);
    rounding_ = compile(held.rounding);
    traits.curves = !held.curved.empty();
    if (traits.curves) curved_.emplace(law_, held.curved, traits.sides);
    traits.linear = traits.smooth && has_constant_tangents(held_);
  }

  void fill(Kernel& kernel, const Inputs& inputs, double* to) const {
    for (int block = 0; block < blocks(); ++block) {
      evaluate(kernel, inputs, block);
      copy_outputs(kernel, block, 0, kernel.program.output_slots().size(), to);
    }
  }

  template <typename Values>
  void scatter(const Form& form, int block, const Values& values, double* r) const {
    const int size = block_size(block);
    for (int k = 0; k < law_.dofs; ++k) {
      if (starts_pair_[k]) {
        dofs_[k].scatter_pairs(block, size, {form.signs[k], form.signs[k + 1]},
                               {values(k), values(k + 1)}, r);
        ++k;
      } else {
        dofs_[k].scatter(block, size, form.signs[k], values(k), r);
      }
    }
  }

  void add_forces(Form& form, const Inputs& inputs, double* r) {
    if (threads_ > 1) return add_forces_on_threads(form, inputs, r);
    for (int block = 0; block < blocks(); ++block) {
      if (!form.is_load || std::exchange(form.load_time, inputs.t) != inputs.t)
        evaluate(form.forces, inputs, block);
      scatter(
          form, block, [&](int k) { return form.forces.output(k); }, r);
    }
  }

  // Threads evaluate, and one adds up in the serial order: the bits are those of one thread.
  void add_forces_on_threads(Form& form, const Inputs& inputs, double* r) {
    const auto results = [this](int k, int block) {
      return &thread_results_[static_cast<std::size_t>(k) * count_ + start_of(block)];
    };
    run_on_threads(threads_, [&](int thread) {
      for (int block = blocks() * thread / threads_; block < blocks() * (thread + 1) / threads_;
           ++block) {
        evaluate(form.forces, inputs, block, thread);
        for (int k = 0; k < law_.dofs; ++k)
          std::copy_n(form.forces.output(k, thread), block_size(block), results(k, block));
      }
    });
    for (int block = 0; block < blocks(); ++block) {
      scatter(
          form, block, [&](int k) { return results(k, block); }, r);
    }
  }

  void add_slopes(Form& form, const Inputs& inputs, Tangents& tangents) const {
    auto* batches = dynamic_cast<BatchTangents*>(&tangents);
    run(form.tangents, inputs, [&](int first, int size) {
      std::size_t output = 0;
      for (const auto& [row, column] : form.tangent_places) {
        const double* by_v = form.tangents.output(output++);
        const double* by_u = form.tangents.output(output++);
        const BatchTangents::Batch batch{size, &dofs_[row][first], &dofs_[column][first], by_v,
                                         by_u};
        if (batches != nullptr) {
          batches->add_batch(batch);
        } else {
          batch.for_each([&](auto... entry) { tangents.add(entry...); });
        }
      }
    });
  }

  int threads_;
  ForceTraits traits_;
  SwitchTraits switch_traits_;
  std::vector<std::vector<double>> initial_states_;
  Form free_;
  Form held_;
  Kernel history_;
  Kernel sides_;
  Kernel margins_;
  Kernel rounding_;
  Kernel closing_;
  std::optional<CurvedMargins> curved_;
  std::vector<double> thread_results_;
};

}  // namespace

std::shared_ptr<ForceBatch> make_force_batch(Law law, int threads) {
  return std::make_shared<CompiledForces>(std::move(law), threads);
}

}  // namespace suci::compiler
