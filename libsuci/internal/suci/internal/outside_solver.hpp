#pragma once

#include <memory>
#include <string>
#include <vector>

// Linear solves that a plugin does for the whole process. No Eigen, so that the plugin needs none.
namespace suci {

/// A square matrix in compressed rows, which the caller owns.
struct CompressedRows {
  int size;
  const int* starts;
  const int* columns;
  const double* values;
};

class OutsideMatrix {
 public:
  virtual ~OutsideMatrix() = default;
  /// The pattern is the same at every call. False if the matrix is singular, or not of its kind.
  virtual bool factorize(const CompressedRows& matrix) = 0;
  /// In place. False if it did not converge.
  virtual bool solve(double* right_side, bool roughly) = 0;
  /// About how many solves one factorization costs.
  virtual double cost() const = 0;
  virtual std::string name() const = 0;
};

class OutsideSolver {
 public:
  enum class Kind { definite, symmetric, general };

  /// Ends the other ranks too.
  virtual ~OutsideSolver() = default;
  virtual std::unique_ptr<OutsideMatrix> open(Kind kind) = 0;
  /// On any rank but the first: takes part in the first one's solves, until that ends.
  virtual void serve() = 0;
  virtual int rank() const = 0;
  virtual int ranks() const = 0;

  // What an iterative solver goes by.
  double tolerance = 1e-10;
  std::vector<std::vector<double>> rigid_modes;
  int dofs_a_node = 1;
};

/// While one is set, it does every factorization. Only a program may set it.
void set_outside_solver(OutsideSolver* solver);
OutsideSolver* outside_solver();

}  // namespace suci
