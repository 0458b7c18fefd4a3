#include <array>

#include "suci/internal/archive.hpp"

namespace suci {
namespace {

using Kind = Phrase::Kind;

constexpr std::array code_names{
    "bad_input",          "integration_failed", "not_finite",      "singular_matrix",
    "newton_diverged",    "mechanism_locked",   "step_too_small",  "too_many_steps",
    "unstable_step",      "endless_switching",  "ideal_friction",  "no_equilibrium",
    "stale_law",          "accuracy_missed",    "doubtful_result", "large_error",
    "error_not_measured", "step_too_long",      "load_unresolved", "kink_unresolved",
    "start_from_rest",    "doubtful_input",     "no_derivative",   "doubtful_fit",
    "start_assembled",    "start_buckled",      "start_on_kink"};
static_assert(code_names.size() == static_cast<std::size_t>(Code::start_on_kink) + 1);

std::optional<double> first_number(const Message& message, Kind kind) {
  for (const Phrase& phrase : message) {
    if (phrase.kind == kind) return phrase.number;
  }
  return {};
}

}  // namespace

const char* name_of(Code code) { return code_names.at(static_cast<std::size_t>(code)); }

std::string Terms::spell(const Phrase& phrase) const {
  const auto& [kind, words, number] = phrase;
  switch (kind) {
    case Kind::time: return text("t = ", *number);
    case Kind::dof: return words.empty() ? text("DOF ", *number + 1) : words;
    case Kind::constraint:
    case Kind::strain:
      return text(kind == Kind::strain ? "strain " : "constraint ", *number + 1,
                  words.empty() ? "" : " (" + words + ")");
    case Kind::event: return "the event '" + words + "'";
    case Kind::option:
      if (words == "accuracy" && number) return text("verify with a goal of ", *number);
      return number ? text(words, " = ", *number) : words;
    case Kind::separator: return ", ";
    case Kind::friction_law: return "give it a stiffness while it sticks, or smooth it";
    default: return words;
  }
}

std::string Terms::operator()(const Message& message) const {
  std::string result;
  for (const Phrase& phrase : message) result += spell(phrase);
  return result;
}

std::optional<double> Diagnostic::time() const { return first_number(finding, Kind::time); }

std::optional<long> Diagnostic::dof() const {
  const auto number = first_number(finding, Kind::dof);
  return number ? std::optional(static_cast<long>(*number)) : std::nullopt;
}

std::string Diagnostic::part() const {
  for (const auto& [kind, words, number] : finding) {
    if (kind != Kind::words && kind != Kind::option && !words.empty()) return words;
  }
  return {};
}

std::string Diagnostic::text(const Terms& terms) const {
  return terms(finding) + (advice.empty() ? "" : "; " + terms(advice));
}

Error::Error(Diagnostic diagnostic)
    : std::runtime_error(diagnostic.text()),
      diagnostic_(std::make_shared<const Diagnostic>(std::move(diagnostic))) {}

void Archive::message(const std::string& name, Message& phrases) const {
  std::size_t count = phrases.size();
  number(name + ".phrases", count);
  phrases.resize(count);
  for (std::size_t k = 0; k < count; ++k) {
    const Archive own = section(text(name, ".", k));
    own.choice("kind", phrases[k].kind);
    own.words("words", phrases[k].words);
    own.optional("number", phrases[k].number);
  }
}

}  // namespace suci
