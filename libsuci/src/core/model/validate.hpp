#pragma once

#include "suci/internal/settings.hpp"
#include "suci/model.hpp"

namespace suci {

/// Throws InputError unless 0 <= dof < dofs.
void require_dof(const char* owner, Index dof, Index dofs);

/// Throws InputError for sizes that disagree, numbers that are not finite, or empty functions.
void validate(const Model& model);

}  // namespace suci
