#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <utility>

#include "core/model/assembly.hpp"
#include "core/solver/consistency.hpp"
#include "suci/internal/sundials_model.hpp"
#include "suci/internal/text.hpp"

namespace suci::arkode {
namespace {

// Fills a dense, band or CSC matrix, column by column.
class MatrixWriter {
 public:
  MatrixWriter(SUNMatrix matrix, Index size) : matrix_(matrix) {
    require(matrix != nullptr, "the matrix is NULL");
    kind_ = SUNMatGetID(matrix);
    require(kind_ == SUNMATRIX_DENSE || kind_ == SUNMATRIX_BAND ||
                (kind_ == SUNMATRIX_SPARSE && SM_SPARSETYPE_S(matrix) == CSC_MAT),
            "the matrix must be dense, band, or sparse by columns");
    const auto* sizes = static_cast<const sunindextype*>(matrix->content);
    require(sizes[0] == size && sizes[1] == size, "the matrix is ", sizes[0], " by ", sizes[1],
            ", but ", size, " rows are needed");
    SUNMatZero(matrix);
  }

  void put(Index row, double value) {
    if (kind_ == SUNMATRIX_DENSE) {
      SM_ELEMENT_D(matrix_, row, column_) = value;
    } else if (kind_ == SUNMATRIX_BAND) {
      const bool inside =
          row - column_ <= SM_LBAND_B(matrix_) && column_ - row <= SM_UBAND_B(matrix_);
      require(inside || value == 0, "the matrix's band is too narrow for row ", row + 1,
              ", column ", column_ + 1);
      if (inside) SM_ELEMENT_B(matrix_, row, column_) = value;
    } else {
      require(count_ < SM_NNZ_S(matrix_), "the sparse matrix has room for only ", count_,
              " entries");
      SM_INDEXVALS_S(matrix_)[count_] = static_cast<sunindextype>(row);
      SM_DATA_S(matrix_)[count_++] = value;
    }
  }

  void end_column() {
    ++column_;
    if (kind_ == SUNMATRIX_SPARSE) SM_INDEXPTRS_S(matrix_)[column_] = count_;
  }

 private:
  SUNMatrix matrix_;
  SUNMatrix_ID kind_;
  Index column_ = 0;
  sunindextype count_ = 0;
};

}  // namespace

HostModel::HostModel(Model model, double t_end, double dt, bool static_start)
    : Evaluator(std::move(model), t_end, "SUNDIALS"),
      dt_(dt),
      start_(consistent_start(*system_, *context_, dt, static_start)),
      damping_(std::make_unique<Assembly>(*assembly_)),
      row_scale_(Vector::Ones(size())),
      u_(size()),
      v_(size()),
      net_force_(size()),
      imposed_(system_->prescribed().empty() ? State() : start_) {
  system_->clear_prescribed(row_scale_.data());
}

HostModel::~HostModel() = default;

double HostModel::begin_piece(double t) {
  const double end = system_->next_stop(t + time_tolerance(t, dt_));
  if (std::isfinite(end)) {
    context_->inputs.enter_step(std::max(t, end - dt_), end);
  } else {
    context_->inputs.enter_step(t, t + dt_);
  }
  on_piece_ = true;
  return end;
}

void HostModel::set_time(double t) {
  force_time_ = t;
  on_piece_ ? context_->inputs.set_time(t) : context_->inputs.enter_instant(t);
}

void HostModel::force(const double* u, const double* v, double* r) {
  std::fill_n(r, size(), 0);
  system_->add_internal_force(setting(), v, u, r);
  system_->clear_prescribed(r);
}

void HostModel::load(double t, double* f) {
  set_time(t);
  std::fill_n(f, size(), 0);
  context_->inputs.add_loads(1, f);
  context_->inputs.impose(motion_of(imposed_));
  for (const Index dof : system_->prescribed()) f[dof] = imposed_.a[dof];
}

void HostModel::mass_times(const double* x, double* y) const {
  VectorView(y, size()).noalias() = system_->model().mass * ConstVectorView(x, size());
  for (const Index dof : system_->prescribed()) y[dof] = x[dof];
}

void HostModel::jacobian(const double* u, const double* v, double cv, double cu, SUNMatrix matrix) {
  MatrixWriter writer(matrix, size());
  const SparseMatrix& sum = assembly_->assemble(setting(), {1, cv, cu}, v, u);
  for (Index column = 0; column < size(); ++column) {
    for (SparseMatrix::InnerIterator entry(sum, column); entry; ++entry) {
      writer.put(entry.row(), system_->is_prescribed(entry.row()) ? (entry.row() == column ? 1 : 0)
                                                                  : entry.value());
    }
    writer.end_column();
  }
}

void HostModel::divide_by_mass() {
  for (const Index dof : system_->dofs_with_mass())
    row_scale_[dof] = 1 / system_->mass_diagonal()[dof];
}

void HostModel::interleave(const Vector& u, const Vector& v, double* y) const {
  for (Index i = 0; i < size(); ++i) {
    y[2 * i] = u[i];
    y[2 * i + 1] = v[i];
  }
}

void HostModel::separate(const double* y) {
  for (Index i = 0; i < size(); ++i) {
    u_[i] = y[2 * i];
    v_[i] = y[2 * i + 1];
  }
}

void HostModel::right_side(double t, const double* y, double* f) {
  separate(y);
  set_time(t);
  net_force_.setZero();
  context_->inputs.add_loads(-1, net_force_.data());
  system_->add_internal_force(setting(), v_.data(), u_.data(), net_force_.data());
  for (Index i = 0; i < size(); ++i) {
    f[2 * i] = v_[i];
    f[2 * i + 1] = -row_scale_[i] * net_force_[i];
  }
  context_->inputs.impose(motion_of(imposed_));
  for (const Index dof : system_->prescribed()) f[2 * dof + 1] = imposed_.a[dof];
}

// The diagonal is always written, so that adding the identity needs no new storage.
void HostModel::right_side_jacobian(const double* y, SUNMatrix matrix) {
  MatrixWriter writer(matrix, 2 * size());
  separate(y);
  const bool damped = is_damped();
  assembly_->assemble(setting(), {0, 0, 1}, v_.data(), u_.data());
  if (damped) damping_->assemble(setting(), {0, 1, 0}, v_.data(), u_.data());
  const auto put_column = [&](const Assembly& part, Index column) {
    for (SparseMatrix::InnerIterator entry(part.matrix(), column); entry; ++entry) {
      writer.put(2 * entry.row() + 1, -row_scale_[entry.row()] * entry.value());
    }
  };
  for (Index column = 0; column < size(); ++column) {
    writer.put(2 * column, 0);
    put_column(*assembly_, column);
    writer.end_column();
    writer.put(2 * column, 1);
    if (damped) {
      put_column(*damping_, column);
    } else {
      writer.put(2 * column + 1, 0);
    }
    writer.end_column();
  }
}

void HostModel::right_side_mass(SUNMatrix matrix) {
  MatrixWriter writer(matrix, 2 * size());
  for (Index column = 0; column < size(); ++column) {
    writer.put(2 * column, 1);
    writer.end_column();
    if (system_->is_prescribed(column)) writer.put(2 * column + 1, 1);
    for (SparseMatrix::InnerIterator entry(system_->model().mass, column); entry; ++entry) {
      if (!system_->is_prescribed(entry.row())) writer.put(2 * entry.row() + 1, entry.value());
    }
    writer.end_column();
  }
}

}  // namespace suci::arkode
