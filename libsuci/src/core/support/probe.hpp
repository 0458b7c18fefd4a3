#pragma once

#include <stdexcept>

#include "suci/internal/text.hpp"

namespace suci {

/// Runs a probe of the forces away from the motion. False if it has left their range, which the
/// motion itself need not do. A Lua function's error is an InputError.
template <typename Probe>
bool stays_in_range(const Probe& probe) {
  try {
    probe();
    return true;
  } catch (const InputError&) {
  } catch (const std::domain_error&) {
  } catch (const std::out_of_range&) {
  }
  return false;
}

}  // namespace suci
