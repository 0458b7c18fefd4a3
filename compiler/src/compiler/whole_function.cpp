#include "suci/compiler/whole_function.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/dof_list.hpp"
#include "suci/compiler/batches.hpp"
#include "suci/compiler/signals.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::compiler {
namespace {

// Up to here, the terms of a function share so much that it is one law.
constexpr int most_dofs_in_one_law = 8;
// Terms that share a large part would each get a copy of it.
constexpr std::size_t most_copies = 20;

double value_of(Op op, double a, double b, double c) {
  switch (op) {
    case Op::negate: return -a;
    case Op::absolute: return std::abs(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::segment: return Curve::at(b).segment(a);
    case Op::entry: return Curve::at(b).entry(a);
    case Op::fmod: return std::fmod(a, b);
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::select: return a != 0 ? b : c;
    default: return NAN;
  }
}

// A smooth function of the time alone, on many DOFs. The batch has one element, on DOF 0.
class SharedForce final : public Force {
 public:
  SharedForce(std::shared_ptr<ForceBatch> batch, const std::vector<std::pair<int, double>>& rows)
      : batch_(std::move(batch)),
        first_(rows.front().first),
        shape_(Vector::Zero(rows.back().first - first_ + 1)) {
    for (const auto& [row, factor] : rows) shape_[row - first_] = factor;
  }

  void add_force(const Point& at, VectorView r) override {
    double value = 0;
    batch_->add_force(at, {&value, 1});
    add_run(static_cast<int>(shape_.size()), value, shape_.data(), r.data() + first_);
  }
  bool add_tangents(const Point& /*at*/, Tangents& /*tangents*/) override { return true; }
  ForceTraits traits() const override {
    ForceTraits traits = batch_->traits();
    traits.support.clear();
    return traits;
  }

 private:
  std::shared_ptr<ForceBatch> batch_;
  Index first_;
  Vector shape_;
};

// False if it needs a batch's care: for a kink, a jump or a narrow peak.
bool add_shared_force(const Law& law, const Curves& curves,
                      const std::vector<std::pair<int, double>>& rows, Model& model) {
  if (law.has_kinks()) return false;
  const std::shared_ptr<ForceBatch> batch = make_force_batch(law, 1);
  batch->keep(curves);
  batch->add_element({0}, law.parameters, {});
  batch->finish(false);
  const SwitchTraits& traits = batch->switch_traits();
  if (!batch->traits().linear || traits.may_peak || traits.may_jump) return false;
  model.forces.push_back(std::make_shared<SharedForce>(batch, rows));
  return true;
}

void add_kinks(const Law& law, double t_end, Mechanism& mechanism) {
  if (!law.has_kinks()) return;
  std::vector<double>& kinks = mechanism.kinks;
  const std::vector<double> own = kinks_in_time(law, t_end);
  const auto first = kinks.insert(kinks.end(), own.begin(), own.end());
  std::inplace_merge(kinks.begin(), first, kinks.end());
}

}  // namespace

// A node, and its factor in each row of R.
struct WholeFunction::Term {
  int node;
  std::vector<std::pair<int, double>> rows;
};

int WholeFunction::argument(double value) {
  parameters_.push_back(value);
  return graph_.make(Op::parameter, static_cast<int>(parameters_.size()) - 1);
}

int WholeFunction::constant(double value) {
  if (value == 0 || value == 1) return value == 0 ? Graph::zero : Graph::one;
  const auto [place, is_new] = constants_.try_emplace(value, 0);
  return is_new ? place->second = argument(value) : place->second;
}

int WholeFunction::choose(int truth, int if_true, int if_false) {
  if (truth == Graph::zero || truth == Graph::one) return truth == Graph::one ? if_true : if_false;
  const auto [op, operands] = graph_.nodes()[truth];
  if (op != Op::select)
    return graph_.make(Op::select,
                       graph_.make(Op::less, Graph::zero, graph_.make(Op::absolute, truth)),
                       if_true, if_false);
  const int first = choose(operands[1], if_true, if_false);
  return graph_.make(Op::select, operands[0], first, choose(operands[2], if_true, if_false));
}

std::vector<int> WholeFunction::interpolate(std::vector<int> x, Curve curve) {
  const auto& kept = curves_.emplace_back(std::make_shared<const Curve>(std::move(curve)));
  const int address = argument(kept->address());
  for (int& node : x) node = kept->record(graph_, node, address);
  return x;
}

int WholeFunction::is_nan(int node) {
  const auto holds = [this](Op comparison, int a, int b) {
    return graph_.make(Op::select, graph_.make(comparison, a, b), Graph::one, Graph::zero);
  };
  const auto size_of = [this](int one) { return graph_.make(Op::absolute, one); };
  const auto is_zero = [&](int one) { return holds(Op::less_equal, size_of(one), Graph::zero); };
  while (static_cast<int>(is_nan_.size()) <= node) {
    const auto [op, at] = graph_.nodes()[is_nan_.size()];
    int found = Graph::zero;
    if (op == Op::parameter && std::isnan(parameters_[at[0]])) {
      found = Graph::one;
    } else if (op == Op::sqrt || op == Op::log) {
      found = holds(Op::less, at[0], Graph::zero);
    } else if (op == Op::asin || op == Op::acos) {
      found = holds(Op::less, Graph::one, size_of(at[0]));
    } else if (op == Op::power) {
      const int is_whole = is_zero(graph_.make(Op::fmod, at[1], Graph::one));
      found = choose(is_whole, Graph::zero, holds(Op::less, at[0], Graph::zero));
    } else if (op == Op::divide) {
      found = choose(is_zero(at[1]), is_zero(at[0]), Graph::zero);
    }
    if (op == Op::select) {
      found = graph_.make(Op::select, at[0], is_nan_[at[1]], is_nan_[at[2]]);
    } else if (op != Op::less && op != Op::less_equal) {
      for (int k = 0; k < operand_count(op); ++k)
        found = graph_.make(Op::add, found, is_nan_[at[k]]);
    }
    is_nan_.push_back(found);
  }
  return choose(is_nan_[node], Graph::one, Graph::zero);
}

std::vector<double> WholeFunction::evaluate(const std::vector<int>& nodes, const double* u,
                                            const double* v, double t, double noise) const {
  std::vector<double> values(graph_.nodes().size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& [op, at] = graph_.nodes()[k];
    if (op == Op::input) {
      values[k] =
          u == nullptr ? NAN : (at[0] == 2 * dofs_ ? t : (at[0] % 2 == 0 ? u : v)[at[0] / 2]);
    } else if (operand_count(op) == 0) {
      values[k] = op == Op::parameter ? parameters_[at[0]] : at[0];
    } else if (u != nullptr || (op != Op::segment && op != Op::entry)) {
      values[k] = value_of(op, values[at[0]], values[at[1]], values[at[2]]);
      // A whole number may be an index or a truth.
      if (noise != 0 && values[k] != std::trunc(values[k]))
        values[k] *= 1 + noise * std::sin(static_cast<double>(k * k) + (noise > 0 ? 0 : 1));
    }
  }
  if (nodes.empty()) return values;
  std::vector<double> chosen(nodes.size());
  std::transform(nodes.begin(), nodes.end(), chosen.begin(),
                 [&](int node) { return values[node]; });
  return chosen;
}

// Opens the sums and constant factors of each row.
class WholeFunction::Splitter {
 public:
  explicit Splitter(const WholeFunction& whole)
      : nodes_(whole.graph_.nodes()),
        values_(whole.evaluate({}, nullptr, nullptr, 0)),
        varies_(whole.graph_.depending_on([](int) { return true; })),
        term_of_(nodes_.size(), -1) {}

  // Later nodes first, so that a shared one is opened once.
  void add_row(int row, int output, double sign) {
    std::map<int, double, std::greater<>> open{{output, sign}};
    while (!open.empty()) {
      const auto [node, factor] = *open.begin();
      open.erase(open.begin());
      const auto& [op, at] = nodes_[node];
      if (factor == 0 || node == Graph::zero) continue;
      if (op == Op::add || op == Op::subtract) {
        open[at[0]] += factor;
        open[at[1]] += op == Op::add ? factor : -factor;
      } else if (op == Op::negate) {
        open[at[0]] -= factor;
      } else if ((op == Op::multiply || op == Op::divide) && is_number(at[1])) {
        open[at[0]] += op == Op::multiply ? factor * values_[at[1]] : factor / values_[at[1]];
      } else if (op == Op::multiply && is_number(at[0])) {
        open[at[1]] += factor * values_[at[0]];
      } else {
        if (term_of_[node] < 0)
          term_of_[node] = static_cast<int>(std::exchange(count_, count_ + 1));
        if (terms.size() < count_) terms.push_back({node, {}});
        terms[term_of_[node]].rows.emplace_back(row, factor);
      }
    }
  }

  std::vector<Term> terms;

 private:
  bool is_number(int node) const {
    return !varies_[node] && nodes_[node].op != Op::entry && std::isfinite(values_[node]);
  }

  const std::vector<Node>& nodes_;
  std::vector<double> values_;
  std::vector<bool> varies_;
  std::vector<int> term_of_;
  std::size_t count_ = 0;
};

// Copies some nodes into a law of their own, numbered in the order of a walk, so that like
// expressions get one shape.
class WholeFunction::Extractor {
 public:
  explicit Extractor(const WholeFunction& whole)
      : whole_(whole),
        nodes_(whole.graph_.nodes()),
        copies_(nodes_.size(), -1),
        places_(whole.dofs_, -1) {}

  /// `rows` are DOFs that the law must have, beside those that it reads.
  Law extract(const std::vector<int>& outputs, const std::vector<int>& rows) {
    for (const int node : order_) copies_[node] = -1;
    for (const int dof : dofs) places_[dof] = -1;
    order_.clear();
    dofs.clear();
    for (const int output : outputs) walk(output);
    for (const int row : rows) place_of(row);
    copied += order_.size();
    Law law;
    law.dofs = static_cast<int>(dofs.size());
    for (const int node : order_) copies_[node] = copy(law, nodes_[node]);
    for (const int output : outputs) law.forces.push_back(copies_[output]);
    return law;
  }

  int place_of(int dof) {
    if (places_[dof] < 0) {
      places_[dof] = static_cast<int>(dofs.size());
      dofs.push_back(dof);
    }
    return places_[dof];
  }

  std::vector<int> dofs;
  std::size_t copied = 0;

 private:
  void walk(int root) {
    for (stack_ = {root}; !stack_.empty();) {
      const int node = stack_.back();
      const auto& [op, at] = nodes_[node];
      const auto* end = at.begin() + operand_count(op);
      const auto* next =
          std::find_if(at.begin(), end, [this](int one) { return copies_[one] < 0; });
      if (next != end) {
        stack_.push_back(*next);
        continue;
      }
      stack_.pop_back();
      if (std::exchange(copies_[node], 0) < 0) order_.push_back(node);
      if (op == Op::input && at[0] < 2 * whole_.dofs_) place_of(at[0] / 2);
    }
  }

  int copy(Law& law, Node node) {
    auto& [op, at] = node;
    for (int k = 0; k < operand_count(op); ++k) at[k] = copies_[at[k]];
    if (op == Op::input)
      at[0] = at[0] == 2 * whole_.dofs_ ? law.time_input() : 2 * places_[at[0] / 2] + at[0] % 2;
    if (op == Op::parameter) {
      law.parameters.push_back(whole_.parameters_[at[0]]);
      at[0] = static_cast<int>(law.parameters.size()) - 1;
    }
    return law.graph.make(op, at[0], at[1], at[2]);
  }

  const WholeFunction& whole_;
  const std::vector<Node>& nodes_;
  std::vector<int> copies_, places_, order_, stack_;
};

void WholeFunction::split_into_elements(const std::vector<Term>& all, const AddElement& add) const {
  Extractor extractor(*this);
  const auto add_terms = [&](const Term* terms, std::size_t count) {
    std::vector<int> outputs, rows;
    for (const Term* term = terms; term < terms + count; ++term) {
      outputs.push_back(term->node);
      for (const auto& entry : term->rows) rows.push_back(entry.first);
    }
    Law law = extractor.extract(outputs, rows);
    const std::vector<int> copies =
        std::exchange(law.forces, std::vector<int>(law.dofs, Graph::zero));
    for (std::size_t k = 0; k < count; ++k) {
      const auto& own = terms[k].rows;
      int product = Graph::zero;
      for (const auto& [row, factor] : own) {
        // A spring's two ends share one product.
        if (own.size() == 2 && row == own[1].first && factor == -own[0].second) {
          product = law.graph.make(Op::negate, product);
        } else {
          const int parameter =
              law.graph.make(Op::parameter, static_cast<int>(law.parameters.size()));
          law.parameters.push_back(factor);
          product = law.graph.make(Op::multiply, parameter, copies[k]);
        }
        int& force = law.forces[extractor.place_of(row)];
        force = law.graph.make(Op::add, force, product);
      }
    }
    add(std::move(law), extractor.dofs);
  };
  std::size_t done = 0;
  for (; dofs_ > most_dofs_in_one_law && done < all.size() &&
         extractor.copied <= most_copies * graph_.nodes().size();
       ++done)
    add_terms(&all[done], 1);
  if (done < all.size()) add_terms(&all[done], all.size() - done);
}

void WholeFunction::add_forces(const std::vector<int>& f, Model& model, bool with_landmarks) const {
  Extractor extractor(*this);
  Splitter splitter(*this);
  for (int row = 0; row < dofs_; ++row) splitter.add_row(row, f[row], -1);
  std::array<Triplets, 2> linear;
  std::vector<Term> others;
  for (Term& term : splitter.terms) {
    const auto& [op, at] = graph_.nodes()[term.node];
    if (op == Op::input && at[0] < 2 * dofs_) {
      for (const auto& [row, factor] : term.rows)
        linear[at[0] % 2].emplace_back(row, at[0] / 2, factor);
    } else if (term.rows.size() > most_dofs_in_one_law &&
               extractor.extract({term.node}, {}).dofs < 2) {
      const Index span = term.rows.back().first - term.rows.front().first;
      if (extractor.dofs.empty() && span < 4 * static_cast<Index>(term.rows.size()) &&
          add_shared_force(extractor.extract({term.node}, {0}), curves_, term.rows, model))
        continue;
      // Such as the weight of each of many masses: one element for all would be a huge law.
      for (const auto& entry : term.rows) others.push_back({term.node, {entry}});
    } else {
      others.push_back(std::move(term));
    }
  }
  model.stiffness += from_triplets(dofs_, dofs_, linear[0]);
  model.damping += from_triplets(dofs_, dofs_, linear[1]);
  std::vector<std::shared_ptr<ForceBatch>> batches;
  std::unordered_map<std::string, ForceBatch*> batch_of_shape;
  split_into_elements(others, [&](const Law& law, const std::vector<int>& dofs) {
    ForceBatch*& batch = batch_of_shape[law.shape()];
    if (batch == nullptr) {
      batch = batches.emplace_back(make_force_batch(law, 1)).get();
      batch->keep(curves_);
    }
    batch->add_element(dofs, law.parameters, {});
  });
  for (const auto& batch : batches) {
    batch->finish(with_landmarks);
    model.forces.push_back(batch);
  }
}

void WholeFunction::add_mass(const std::vector<int>& momenta, double t_end, Model& model) const {
  Splitter splitter(*this);
  for (int row = 0; row < dofs_; ++row) splitter.add_row(row, momenta[row], 1);
  Triplets constant;
  std::vector<Term> others;
  for (Term& term : splitter.terms) {
    const auto& [op, at] = graph_.nodes()[term.node];
    if (op != Op::input) {
      others.push_back(std::move(term));
      continue;
    }
    for (const auto& [row, factor] : term.rows) constant.emplace_back(row, at[0] / 2, factor);
  }
  model.mass += from_triplets(dofs_, dofs_, constant);
  if (others.empty()) return;
  Mechanism& mechanism = own_mechanism(model);
  std::map<std::string, std::shared_ptr<InertiaBatch>> batches;
  split_into_elements(others, [&](const Law& law, const std::vector<int>& dofs) {
    add_kinks(law, t_end, mechanism);
    auto& batch = batches[law.shape()];
    if (!batch) (batch = make_mass_batch(law))->keep(curves_);
    batch->add_element(dofs, law.parameters);
  });
  for (const auto& [shape, batch] : batches) {
    batch->finish();
    mechanism.inertias.push_back(batch);
  }
}

void WholeFunction::add_constraints(const std::vector<int>& g, bool of_velocities,
                                    const std::string& name, double t_end, Model& model) const {
  Mechanism& mechanism = own_mechanism(model);
  if (of_velocities && !mechanism.velocity_constraint) mechanism.velocity_constraint = name;
  Mechanism::Measures& measures = mechanism.constraints;
  measures.names[measures.rows] = name;
  std::map<std::string, std::shared_ptr<MeasureBatch>> batches;
  Extractor extractor(*this);
  for (const int node : g) {
    Law law = extractor.extract({node}, {});
    law.of_velocities = of_velocities;
    require(law.dofs > 0, name, ": a function does not depend on the motion");
    add_kinks(law, t_end, mechanism);
    auto& batch = batches[law.shape() + std::to_string(law.dofs)];
    if (!batch) (batch = make_measure_batch(law))->keep(curves_);
    batch->add_element(extractor.dofs, law.parameters, measures.rows++);
  }
  for (const auto& [shape, batch] : batches) {
    batch->finish();
    measures.groups.push_back(batch);
  }
}

StateFunction WholeFunction::value(int node) const {
  Extractor extractor(*this);
  Law law = extractor.extract({node}, {});
  law.curves = curves_;
  return compile_value(law, extractor.dofs);
}

// With no DOF, a law's time is its input 0.
ImposedMotion WholeFunction::motion(int u, double t_end, bool with_landmarks) const {
  Law law = Extractor(*this).extract({u}, {});
  law.dofs = 1;
  law.curves = curves_;
  return compile_motion(std::move(law), t_end, with_landmarks);
}

}  // namespace suci::compiler
