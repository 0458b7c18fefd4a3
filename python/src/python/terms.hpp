#pragma once

#include "python/arrays.hpp"
#include "suci/internal/option_table.hpp"

namespace suci::python {

/// Spells messages for Python: options as its arguments, and times as the user gave them.
struct PythonTerms final : Terms {
  /// Then DOFs count from 1, as the model's do, and the advice is for Lua.
  bool of_lua_model = true;
  double t0 = 0;
  double sense = 1;  ///< -1 for a run that was mirrored in time.

  std::string spell(const Phrase& phrase) const override;
  /// Its code, message, time, DOF and part.
  py::tuple to_tuple(const Diagnostic& diagnostic) const;

  /// Spells the errors that `work` throws.
  template <typename Work>
  auto spelling(const Work& work) const;
};

struct SpeltError {
  PythonTerms terms;
  Diagnostic diagnostic;
  bool is_input;
};

template <typename Work>
auto PythonTerms::spelling(const Work& work) const {
  try {
    return work();
  } catch (const Error& error) {
    throw SpeltError{*this, error.diagnostic(), dynamic_cast<const InputError*>(&error) != nullptr};
  }
}

/// The options among `given`, by their names in Python. None leaves one unset.
Choices to_choices(const py::dict& given);

/// Turns the library's errors into the package's.
void translate_error(std::exception_ptr thrown);

}  // namespace suci::python
