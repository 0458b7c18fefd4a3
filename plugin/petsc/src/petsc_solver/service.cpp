// The first rank gives orders, and every rank carries them out on its share of a system.
#include <array>
#include <cstdio>
#include <map>
#include <optional>

#include "petsc_solver/shared_system.hpp"

namespace suci::petsc {
namespace {

// What a rough solve may leave of a correction.
constexpr double rough_tolerance = 1e-4;

class Service final : public OutsideSolver {
 public:
  enum class Verb { open, factorize, solve, close, end };

  Service(bool is_iterative, const char* options) : is_iterative_(is_iterative) {
    PetscOptionsSetValue(nullptr, "-no_signal_handler", "");
    must(PetscInitializeNoArguments());
    must(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    must(PetscOptionsInsertString(nullptr, options));
    must(MPI_Comm_rank(PETSC_COMM_WORLD, &rank_));
    must(MPI_Comm_size(PETSC_COMM_WORLD, &ranks_));
  }
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;
  ~Service() override {
    if (rank_ == 0) order(Verb::end, 0);
    systems_.clear();
    PetscFinalize();
  }

  std::unique_ptr<OutsideMatrix> open(Kind kind) override;
  int rank() const override { return rank_; }
  int ranks() const override { return ranks_; }

  void serve() override {
    const int no_rows = 0;
    for (Order next{}; next.verb != Verb::end;) {
      must(MPI_Bcast(&next, sizeof next, MPI_BYTE, 0, PETSC_COMM_WORLD));
      carry_out(next, {0, &no_rows, nullptr, nullptr}, nullptr);
    }
  }

  bool order(Verb verb, int system, double value = 0, const CompressedRows& rows = {},
             double* right_side = nullptr) {
    Order next{verb, system, value};
    must(MPI_Bcast(&next, sizeof next, MPI_BYTE, 0, PETSC_COMM_WORLD));
    return carry_out(next, rows, right_side);
  }

  const SharedSystem& system(int number) const { return systems_.at(number); }

  void tell_once(const std::string& message) {
    if (told_[message]++ == 0) std::fprintf(stderr, "suci: %s\n", message.c_str());
  }

 private:
  struct Order {
    Verb verb;
    int system;
    double value;  // The kind of a new system, or the tolerance of a solve.
  };

  bool carry_out(const Order& next, const CompressedRows& rows, double* right_side) {
    switch (next.verb) {
      case Verb::factorize: return systems_.at(next.system).factorize(rows, *this);
      case Verb::solve: return systems_.at(next.system).solve(right_side, next.value);
      case Verb::open:
        systems_.try_emplace(next.system, static_cast<Kind>(static_cast<int>(next.value)),
                             is_iterative_, PETSC_COMM_WORLD);
        break;
      case Verb::close: systems_.erase(next.system); break;
      case Verb::end: break;
    }
    return true;
  }

  bool is_iterative_;
  int rank_ = 0;
  int ranks_ = 1;
  int opened_ = 0;
  std::map<int, SharedSystem> systems_;
  std::map<std::string, int> told_;
};

class Handle final : public OutsideMatrix {
 public:
  Handle(Service& service, int number, OutsideSolver::Kind kind)
      : service_(service), number_(number), kind_(kind) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() override { service_.order(Service::Verb::close, number_); }

  bool factorize(const CompressedRows& matrix) override {
    // A rank without a node's rows would break PETSc's solvers.
    if (matrix.size < service_.dofs_a_node * service_.ranks() && !own_)
      own_.emplace(kind_, false, PETSC_COMM_SELF);
    if (own_) return own_->factorize(matrix, service_);
    return service_.order(Service::Verb::factorize, number_, 0, matrix);
  }

  bool solve(double* right_side, bool roughly) override {
    const double tolerance = roughly ? rough_tolerance : service_.tolerance;
    if (own_) return own_->solve(right_side, tolerance);
    if (service_.order(Service::Verb::solve, number_, tolerance, {}, right_side)) return true;
    service_.tell_once("a solve by PETSc did not converge (" + service_.system(number_).failure() +
                       "), so its result is not used");
    return false;
  }

  double cost() const override { return system().is_direct() ? 30 : 3; }
  std::string name() const override { return system().name(); }

 private:
  const SharedSystem& system() const { return own_ ? *own_ : service_.system(number_); }

  Service& service_;
  int number_;
  OutsideSolver::Kind kind_;
  std::optional<SharedSystem> own_;  // On the first rank alone.
};

std::unique_ptr<OutsideMatrix> Service::open(Kind kind) {
  if (is_iterative_ && kind == Kind::definite) {
    tell_once(
        "modes and the test of stability need the pivots of a factor, so MUMPS makes one on all "
        "ranks");
  }
  order(Verb::open, ++opened_, static_cast<int>(kind));
  return std::make_unique<Handle>(*this, opened_, kind);
}

}  // namespace
}  // namespace suci::petsc

/// Null for a program of another version.
extern "C" __attribute__((visibility("default"))) suci::OutsideSolver* suci_private_petsc_solver(
    const char* version, bool is_iterative, const char* options) {
  if (std::string(version) != SUCI_VERSION) return nullptr;
  return new suci::petsc::Service(is_iterative, options);
}
