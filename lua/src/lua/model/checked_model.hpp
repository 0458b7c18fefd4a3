#pragma once

#include "lua/model/builder.hpp"

namespace suci::lua {

/// As Script::build_checked.
CheckedModel build_checked_model(const Interpreter& interpreter, int description,
                                 const Settings& settings);

}  // namespace suci::lua
