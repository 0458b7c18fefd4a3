#pragma once

#include "suci/internal/mesh.hpp"
#include "suci/state.hpp"

namespace suci::cli {

/// A state on a mesh, as VTK's XML unstructured grid with raw binary arrays.
std::string vtu_bytes(const Mesh& mesh, const State& state);

}  // namespace suci::cli
