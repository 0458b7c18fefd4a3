#pragma once

#include "suci/compiler/law.hpp"

namespace suci::compiler {

/// A damper with |rate|^alpha has an infinite slope at rest. Below a rate of 1e-11, this makes such
/// a power a straight line, which changes no velocity by more than that. `least` has each
/// parameter's lowest value among the elements. False if the law has no such power.
bool temper_roots(Law& law, const std::vector<double>& least);

}  // namespace suci::compiler
