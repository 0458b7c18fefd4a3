#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "suci/error.hpp"

namespace suci {

/// Anything that a stream can print. Its type is erased, so that a message costs little to compile.
struct TextPart {
  template <typename Value>
  TextPart(const Value& given)
      : value(&given), print([](std::ostream& stream, const void* own) {
          stream << *static_cast<const Value*>(own);
        }) {}
  TextPart(const char* letters) : value(letters), print(nullptr) {}
  TextPart(const Phrase& given) : phrases(&given), phrase_count(1) {}
  TextPart(const Message& given) : phrases(given.data()), phrase_count(given.size()) {}

  const void* value = nullptr;
  void (*print)(std::ostream&, const void*) = nullptr;
  const Phrase* phrases = nullptr;
  std::size_t phrase_count = 0;
};

std::string join_text(std::initializer_list<TextPart> parts);
Message join_message(std::initializer_list<TextPart> parts);
[[noreturn]] void refuse(std::initializer_list<TextPart> parts);

/// Joins its arguments into a message, whatever the locale.
template <typename... Parts>
std::string text(const Parts&... parts) {
  return join_text({parts...});
}

/// The same, but it keeps the phrases among them for a front end to spell.
template <typename... Parts>
Message message(const Parts&... parts) {
  return join_message({parts...});
}

namespace phrase {

inline Phrase time(double t) { return {Phrase::Kind::time, {}, t}; }
inline Phrase dof(std::ptrdiff_t dof) { return {Phrase::Kind::dof, {}, static_cast<double>(dof)}; }
inline Phrase event(const std::string& name) { return {Phrase::Kind::event, name}; }
inline Phrase column(const std::string& name) { return {Phrase::Kind::column, name}; }
inline Phrase option(const char* key, std::optional<double> value = {}) {
  return {Phrase::Kind::option, key, value};
}

}  // namespace phrase

/// Throws an IntegrationError whose finding is made of the parts.
template <typename... Parts>
[[noreturn]] void fail_with(Code code, const Parts&... parts) {
  throw IntegrationError(Diagnostic{code, message(parts...)});
}

/// Throws an InputError made of the parts unless the condition holds.
template <typename... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse({parts...});
}

inline void require_positive(const char* name, double value) {
  require(value > 0 && std::isfinite(value), name, " = ", value, ": it must be a positive number");
}

inline void require_positive_option(const char* key, double value) {
  if (value > 0 && std::isfinite(value)) return;
  refuse({phrase::option(key, value), ": it must be a positive number"});
}

inline std::string_view trimmed(std::string_view word) {
  const auto first = word.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return word.substr(first, word.find_last_not_of(" \t") - first + 1);
}

/// The finite number that fills the word, whatever the locale.
inline std::optional<double> parse_number(std::string_view word) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size() || !std::isfinite(value)) return {};
  return value;
}

/// Cuts at every separator, keeping empty pieces.
inline std::vector<std::string_view> split(std::string_view line, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start <= line.size();) {
    const std::size_t end = std::min(line.find(separator, start), line.size());
    pieces.push_back(trimmed(line.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

/// The tail of a message about an unknown word: the nearest choice if one is close, or else all.
std::string suggestion(const std::string& word, const std::vector<std::string>& choices);

}  // namespace suci
