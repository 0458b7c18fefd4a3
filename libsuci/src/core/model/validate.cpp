#include "core/model/validate.hpp"

#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

void validate_matrix(const char* name, const SparseMatrix& matrix, Index dofs) {
  require(matrix.rows() == dofs && matrix.cols() == dofs, "the ", name, " matrix is ",
          matrix.rows(), " by ", matrix.cols(), ", but the model has ", dofs, " DOFs");
  for_each_entry(matrix, [name](Index row, Index column, double value) {
    require(std::isfinite(value), "the ", name, " matrix holds ", value, " in row ", row + 1,
            ", column ", column + 1);
  });
}

void validate_vector(const char* name, const Vector& vector, Index dofs) {
  require(vector.size() == dofs, name, " has ", vector.size(), " values, but the model has ", dofs,
          " DOFs");
  require(vector.allFinite(), name, " holds a number that is not finite");
}

void validate_times(const std::vector<double>& times) {
  for (const double t : times) require(std::isfinite(t), "a breakpoint is ", t);
}

void validate_signal(const char* owner, const Signal& signal) {
  require(static_cast<bool>(signal.value), owner, " has an empty function");
  validate_times(signal.breakpoints);
  validate_times(signal.kinks);
}

}  // namespace

void require_dof(const char* owner, Index dof, Index dofs) {
  require(dof >= 0 && dof < dofs, owner, ": the index ", dof, " is outside 0..", dofs - 1);
}

void validate(const Model& model) {
  const Index dofs = model.dofs();
  require(dofs >= 1, "the mass matrix is empty");
  validate_matrix("mass", model.mass, dofs);
  validate_matrix("damping", model.damping, dofs);
  validate_matrix("stiffness", model.stiffness, dofs);
  for_each_entry(model.mass, [](Index row, Index column, double value) {
    require(row != column || value >= 0, "the mass of ", phrase::dof(row), " is negative: ", value);
  });
  require(model.damping_factor.cols() == 0 ||
              (model.damping_factor.rows() == dofs && model.damping_factor.allFinite()),
          "damping_factor must have a row of finite numbers for each DOF");
  validate_vector("u0", model.u0, dofs);
  validate_vector("v0", model.v0, dofs);
  validate_times(model.breakpoints);
  for (const auto& force : model.forces) require(force != nullptr, "a force is null");
  for (const Load& load : model.loads) {
    require(load.shape.size() == dofs, "a load's shape has ", load.shape.size(),
            " values, but the model has ", dofs, " DOFs");
    validate_signal("a load", load.signal);
  }
  std::vector<bool> held(dofs);
  for (const Index dof : model.fixed) {
    require_dof("fixed", dof, dofs);
    held[dof] = true;
  }
  for (const ImposedMotion& motion : model.imposed) {
    require_dof("imposed", motion.dof, dofs);
    require(!held[motion.dof], phrase::dof(motion.dof), " is fixed or prescribed already");
    held[motion.dof] = true;
    for (const Signal* part : {&motion.u, &motion.v, &motion.a}) {
      validate_signal("an imposed motion", *part);
    }
  }
  for (const Event& event : model.events) {
    require(static_cast<bool>(event.function), "the event '", event.name, "' has no function");
  }
}

}  // namespace suci
