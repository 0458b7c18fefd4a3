#pragma once

#include <optional>
#include <string>
#include <vector>

#include "suci/export.h"

namespace suci {

/// What a failure, warning or notice is about. `name_of` spells these as they stand here.
enum class Code {
  // Failures.
  bad_input,
  integration_failed,  ///< For a cause that has no code of its own.
  not_finite,
  singular_matrix,
  newton_diverged,
  mechanism_locked,
  step_too_small,
  too_many_steps,
  unstable_step,
  endless_switching,
  ideal_friction,
  no_equilibrium,
  stale_law,
  accuracy_missed,
  doubtful_result,  ///< There was a warning, and the run was strict.
  // Warnings.
  large_error,
  error_not_measured,
  step_too_long,
  load_unresolved,
  kink_unresolved,
  start_from_rest,
  doubtful_input,
  no_derivative,
  doubtful_fit,
  // Notices.
  start_assembled,
  start_buckled,
  start_on_kink
};

SUCI_EXPORT const char* name_of(Code code);

/// A piece of a message. All but plain words are spelt differently from language to language.
struct Phrase {
  enum class Kind {
    words,
    time,
    dof,          ///< Counted from 0. `words` may name the body or joint that it belongs to.
    constraint,   ///< Counted from 0, with its name.
    strain,       ///< Likewise.
    event,        ///< By its name.
    column,       ///< Of the results, such as "u3".
    option,       ///< By its key, with a value if `number` is set.
    separator,    ///< Between two options.
    friction_law  ///< What to write in place of ideal friction.
  };
  Kind kind = Kind::words;
  std::string words{};
  std::optional<double> number{};
};

using Message = std::vector<Phrase>;

/// Spells phrases for a C++ user. A front end overrides what differs for its own.
class SUCI_EXPORT Terms {
 public:
  virtual ~Terms() = default;
  virtual std::string spell(const Phrase& phrase) const;
  std::string operator()(const Message& message) const;
};

struct SUCI_EXPORT Diagnostic {
  Code code = Code::integration_failed;
  Message finding{};
  Message advice{};

  /// The first of each that the finding names. The DOF counts from 0.
  std::optional<double> time() const;
  std::optional<long> dof() const;
  /// The body, joint, constraint, strain, event or column. Empty if there is none.
  std::string part() const;
  /// The finding, and then the advice.
  std::string text(const Terms& terms = {}) const;
};

}  // namespace suci
