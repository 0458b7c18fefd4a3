#include "suci/internal/mechanism.hpp"

#include "core/model/validate.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// A law on one DOF, as a force on the DOF that stands for a strain.
class StrainLaw final : public Force, private Tangents {
 public:
  StrainLaw(std::shared_ptr<Force> law, Index dof) : law_(std::move(law)), dof_(dof) {}

  void add_force(const Point& at, VectorView r) override {
    law_->add_force(own(at), {r.data() + dof_, 1});
  }
  bool add_tangents(const Point& at, Tangents& tangents) override {
    target_ = &tangents;
    return law_->add_tangents(own(at), *this);
  }
  ForceTraits traits() const override {
    ForceTraits traits = law_->traits();
    traits.support = {dof_};
    traits.pattern = {{dof_, dof_}};
    return traits;
  }
  Vector initial_history() const override { return law_->initial_history(); }
  void next_history(const Point& at, VectorView next) override {
    law_->next_history(own(at), next);
  }

 private:
  Point own(const Point& at) const {
    return {{at.v.data() + dof_, 1}, {at.u.data() + dof_, 1}, at.history, at.t};
  }
  void add(Index /*row*/, Index /*column*/, double by_velocity, double by_displacement) override {
    target_->add(dof_, dof_, by_velocity, by_displacement);
  }

  std::shared_ptr<Force> law_;
  Index dof_;
  Tangents* target_ = nullptr;
};

void validate_part(const char* owner, bool has_function, const std::vector<Index>& dofs,
                   Index size) {
  require(has_function && !dofs.empty(), owner, ": it needs a function and a list of DOFs");
  for (const Index dof : dofs) require_dof(owner, dof, size);
}

void add_measure(Mechanism::Measures& measures, Measure measure) {
  measures.names[measures.rows] = measure.name;
  const Index first = std::exchange(measures.rows, measures.rows + measure.size);
  measures.groups.push_back(make_measure_group(std::move(measure), first));
}

}  // namespace

Mechanism& own_mechanism(Model& model) {
  if (model.mechanism.use_count() != 1)
    model.mechanism = std::make_shared<Mechanism>(model.mechanism ? *model.mechanism : Mechanism());
  return const_cast<Mechanism&>(*model.mechanism);
}

void Model::add_constraint(Measure g) {
  validate_part("add_constraint", static_cast<bool>(g.value), g.dofs, dofs());
  require(g.size >= 1, "add_constraint: size = ", g.size, ": it must be at least 1");
  add_measure(own_mechanism(*this).constraints, std::move(g));
}

void Model::add_velocity_constraint(VelocityConstraint h) {
  validate_part("add_velocity_constraint", static_cast<bool>(h.value), h.dofs, dofs());
  require(h.size >= 1, "add_velocity_constraint: size = ", h.size, ": it must be at least 1");
  Mechanism& own = own_mechanism(*this);
  if (!own.velocity_constraint) own.velocity_constraint = h.name;
  own.constraints.names[own.constraints.rows] = h.name;
  const Index first = std::exchange(own.constraints.rows, own.constraints.rows + h.size);
  own.constraints.groups.push_back(make_velocity_group(std::move(h), first));
}

void Model::add_strain(Measure e, double k) {
  validate_part("add_strain", static_cast<bool>(e.value), e.dofs, dofs());
  require(e.size == 1 && std::isfinite(k),
          "add_strain: it needs a measure of size 1, and a finite stiffness");
  Mechanism& own = own_mechanism(*this);
  own.stiffnesses.push_back(k);
  add_measure(own.strains, std::move(e));
}

void Model::add_strain(Measure e, std::shared_ptr<Force> law) {
  require(law != nullptr, "add_strain: the law is null");
  add_strain(std::move(e), 0.0);
  forces.push_back(
      std::make_shared<StrainLaw>(std::move(law), dofs() + mechanism->strains.rows - 1));
}

void Model::add_kinetic_energy(KineticEnergy T) {
  validate_part("add_kinetic_energy", static_cast<bool>(T.value), T.dofs, dofs());
  own_mechanism(*this).inertias.push_back(make_inertia_group(std::move(T)));
}

void refuse_mechanism(const Model& model, const std::string& host) {
  if (!model.mechanism) return;
  for (const auto& [kind, measures] : {std::pair{"constraint", &model.mechanism->constraints},
                                       {"strain", &model.mechanism->strains}}) {
    if (measures->rows > 0)
      throw InputError(text(host, " cannot take a model with a ", kind, " (",
                            measures->names.begin()->second, ")"));
  }
  throw InputError(host + " cannot take a model with a kinetic_energy");
}

}  // namespace suci
