#pragma once

#include "suci/internal/mesh.hpp"

// What the program does when mpiexec has started several copies of it.
namespace suci::cli {

struct Launch {
  int rank = 0;
  int ranks = 1;
};

/// One rank alone, unless a launcher started this very program. It needs no MPI.
Launch launch();

/// Thrown on a rank whose work is over. It ends with status 0.
struct RankIsDone {};

/// Lets the first rank alone go on.
void run_on_first_rank();
/// The same, with PETSc for all its factorizations. The other ranks take part in those.
void start_petsc(bool is_iterative, const std::string& options);
void stop_petsc();
/// Gives an iterative solver the rigid-body modes.
void tell_petsc_of(const Mesh& mesh, Index dofs);

}  // namespace suci::cli
