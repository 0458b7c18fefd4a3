#pragma once

#include <optional>
#include <vector>

#include "lua/compiler/held_law.hpp"
#include "lua/compiler/program.hpp"
#include "suci/internal/laws.hpp"

namespace suci::lua {

/// All the elements whose laws have one shape, evaluated block by block with no call into Lua.
class Batch final : public SwitchingForce {
 public:
  Batch(Law law, int threads);

  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                   const std::vector<double>& initial_states);
  /// Call once, after the last element.
  void finish(bool with_landmarks);

  void add_force(const Point& at, VectorView r) override;
  bool add_tangents(const Point& at, Tangents& tangents) override;
  ForceTraits traits() const override;
  Vector initial_history() const override;
  void next_history(const Point& at, VectorView next) override;
  SwitchTraits switch_traits() const override { return switch_traits_; }
  void hold(const double* sides) override { sides_ = switch_traits_.kinds > 0 ? sides : nullptr; }
  void find_margins(const Point& at, const double* a, double dt, const Margins& result) override;

 private:
  struct Kernel {
    Program program;
    std::vector<Program::Workspace> workspaces;  // One a thread.
  };
  struct TangentEntry {
    int row;
    int column;
  };
  // The law with its comparisons free, or held.
  struct Form {
    std::vector<double> signs;  // A spring's two forces are one array, scattered with both signs.
    std::vector<TangentEntry> tangent_entries;
    Kernel forces;
    Kernel tangents;
    Kernel history;
  };

  Kernel compile(const std::vector<int>& outputs, int threads) const;
  Form compile_form(const std::vector<int>& forces, const std::vector<int>& next_states);
  void compile_switches(bool with_landmarks);
  bool has_constant_tangents(const Form& form) const;
  Form& form() { return sides_ != nullptr ? held_ : free_; }
  const double* input(int number, const Point& at, int block, double* spare) const;
  void evaluate(const Program& program, Program::Workspace& workspace, const Point& at,
                int block) const;
  void scatter(int local_dof, int block, const double* values, double* r);
  void add_force_on_threads(const Point& at, double* r);
  int blocks() const { return (count_ + Program::longest_block - 1) / Program::longest_block; }
  int block_size(int block) const {
    return std::min(Program::longest_block, count_ - start_of(block));
  }
  static int start_of(int block) { return block * Program::longest_block; }

  Law law_;
  int threads_;
  int count_ = 0;
  ForceTraits traits_;
  // These hold one array for each local DOF, parameter or state.
  std::vector<std::vector<int>> dofs_;
  // By block, where its DOFs are consecutive and so need no gathering. Looking the first one up in
  // dofs_ would cost a large model a cache miss for each block.
  std::vector<std::vector<std::optional<int>>> first_dofs_;
  std::vector<std::vector<double>> parameters_;  // Empty where all elements agree.
  std::vector<std::vector<double>> initial_states_;
  Form free_;
  Form held_;
  Kernel margin_kernel_;
  SwitchTraits switch_traits_;
  // Inputs of the held form.
  const double* sides_ = nullptr;
  const double* accelerations_ = nullptr;
  double dt_ = 0;
  std::vector<std::vector<double>> thread_results_;
};

}  // namespace suci::lua
