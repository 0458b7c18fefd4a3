#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

namespace suci {

using Index = Eigen::Index;

// Unaligned, so that vectors can pass between code built with different -march flags.
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::DontAlign>;
using VectorView = Eigen::Map<Vector>;
using ConstVectorView = Eigen::Map<const Vector>;
using MatrixView = Eigen::Map<Eigen::MatrixXd>;
using SparseVector = Eigen::SparseVector<double>;
using SparseMatrix = Eigen::SparseMatrix<double>;

}  // namespace suci
