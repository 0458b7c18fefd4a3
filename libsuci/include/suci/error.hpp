#pragma once

#include <memory>
#include <stdexcept>

#include "suci/diagnostic.hpp"

namespace suci {

/// `what` is the diagnostic's text.
class SUCI_EXPORT Error : public std::runtime_error {
 public:
  explicit Error(Diagnostic diagnostic);
  const Diagnostic& diagnostic() const { return *diagnostic_; }

 private:
  std::shared_ptr<const Diagnostic> diagnostic_;  // So that a copy cannot throw.
};

/// A model, option or file is wrong. The message names the cause.
class SUCI_EXPORT InputError : public Error {
 public:
  using Error::Error;
  explicit InputError(const std::string& message)
      : Error({Code::bad_input, {{Phrase::Kind::words, message}}}) {}
};

/// The input is well formed, but the integration cannot start or go on.
class SUCI_EXPORT IntegrationError : public Error {
 public:
  using Error::Error;
  explicit IntegrationError(const std::string& message)
      : Error({Code::integration_failed, {{Phrase::Kind::words, message}}}) {}
};

}  // namespace suci
