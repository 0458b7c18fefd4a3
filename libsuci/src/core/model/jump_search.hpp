#pragma once

#include <functional>
#include <optional>

namespace suci {

/// A time between `from` and `to` at which a function jumps: the first at which it has its new
/// value. It costs five calls where the function is smooth.
std::optional<double> find_jump(const std::function<double(double)>& function, double from,
                                double to);

}  // namespace suci
