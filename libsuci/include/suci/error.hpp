#pragma once

#include <stdexcept>

#include "suci/export.h"

namespace suci {

/// A model, option or file is wrong. The message names the cause.
class SUCI_EXPORT InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input is well formed, but the integration cannot start or go on.
class SUCI_EXPORT IntegrationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace suci
