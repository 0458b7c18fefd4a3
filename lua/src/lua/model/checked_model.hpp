#pragma once

#include "lua/model/builder.hpp"

namespace suci::lua {

/// As Script::build_checked.
CheckedModel build_checked_model(const Interpreter& interpreter, int description,
                                 Settings& settings, std::optional<bool> verify);

}  // namespace suci::lua
