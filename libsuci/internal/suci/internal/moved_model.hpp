#pragma once

#include <array>

#include "suci/model.hpp"

namespace suci {

/// As std::move, which would copy the matrices: Eigen 3.4 can only swap a sparse one.
inline Model moved(Model& from) {
  constexpr std::array members{&Model::mass, &Model::damping, &Model::stiffness};
  std::array<SparseMatrix, members.size()> matrices;
  for (std::size_t k = 0; k < members.size(); ++k) matrices[k].swap(from.*members[k]);
  Model model = std::move(from);
  for (std::size_t k = 0; k < members.size(); ++k) matrices[k].swap(model.*members[k]);
  return model;
}

}  // namespace suci
