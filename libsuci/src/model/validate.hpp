#pragma once

#include "suci/model.hpp"

namespace suci {

constexpr Index most_dofs = 50'000'000;

/// Throws InputError unless 0 <= dof < dofs.
void require_dof(const char* owner, Index dof, Index dofs);

/// Throws InputError for sizes that disagree, numbers that are not finite, or empty functions.
void validate(const Model& model);

}  // namespace suci
