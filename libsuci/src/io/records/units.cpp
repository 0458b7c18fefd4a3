#include <array>

#include "io/records/formats.hpp"

namespace suci {
namespace {

std::string standard_spelling(std::string_view unit) {
  std::string result = lower_case(unit);
  const std::array<std::pair<std::string_view, std::string_view>, 12> spellings{{{" ", ""},
                                                                                 {"^", ""},
                                                                                 {"**", ""},
                                                                                 {"\u00B2", "2"},
                                                                                 {"\xB2", "2"},
                                                                                 {"sec", "s"},
                                                                                 {"sec", "s"},
                                                                                 {"s/s", "s2"},
                                                                                 {"/ss", "/s2"},
                                                                                 {"s-2", "/s2"},
                                                                                 {"'s", ""},
                                                                                 {"inch", "in"}}};
  for (const auto& [from, to] : spellings) {
    if (const std::size_t at = result.find(from); at != npos) result.replace(at, from.size(), to);
  }
  return result == "gal" ? "cm/s2" : result;
}

Quantity quantity_of_unit(const std::string& unit) {
  if (unit == "g") return Quantity::acceleration;
  const std::string length = unit.substr(0, unit.find('/'));
  if (length != "m" && length != "cm" && length != "mm" && length != "in" && length != "ft")
    return Quantity::unknown;
  if (unit == length) return Quantity::displacement;
  if (unit == length + "/s") return Quantity::velocity;
  return unit == length + "/s2" ? Quantity::acceleration : Quantity::unknown;
}

Quantity quantity_of_word(std::string_view word) {
  for (const Quantity quantity :
       {Quantity::displacement, Quantity::velocity, Quantity::acceleration}) {
    if (word.size() >= 3 && std::string_view(name_of(quantity)).substr(0, word.size()) == word)
      return quantity;
  }
  return Quantity::unknown;
}

// The word g, but not in a key such as FULL_SCALE_G, nor as an initial.
bool mentions_g(const std::string& line) {
  const auto words = words_of(line, " \t,;\"()[]=");
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    return word == "g" || word == "g's" || (word == "g." && word.data() == words.back().data());
  });
}

}  // namespace

const char* name_of(Quantity quantity) {
  return std::array{"unknown", "displacement", "velocity",
                    "acceleration"}[static_cast<int>(quantity)];
}

Quantity parse_quantity(const std::string& name) {
  const Quantity quantity = quantity_of_word(name);
  require(quantity != Quantity::unknown && name == name_of(quantity), "quantity = '", name,
          "': choose displacement, velocity or acceleration");
  return quantity;
}

void set_unit(std::string_view unit, Record& record) {
  const std::string standard = standard_spelling(unit);
  const Quantity quantity = quantity_of_unit(standard);
  record.unit = quantity != Quantity::unknown ? standard : std::string(trimmed(unit));
  if (record.quantity == Quantity::unknown) record.quantity = quantity;
}

void read_title(std::string_view title, Record& record) {
  const std::string content = lower_case(title);
  const auto words = words_of(content, " \t_.,-()[]");
  for (const std::string_view word : words) {
    if (record.quantity == Quantity::unknown) record.quantity = quantity_of_word(word);
  }
  const std::size_t open = title.find_first_of("([");
  const std::size_t close = title.find_first_of(")]", open);
  const std::string bracketed(close != npos ? title.substr(open + 1, close - open - 1) : "");
  if (quantity_of_unit(standard_spelling(bracketed)) != Quantity::unknown)
    return set_unit(bracketed, record);
  for (const std::string_view word : words) {
    // Out of brackets, "m" and "in" are as likely to be words.
    const Quantity quantity = quantity_of_unit(standard_spelling(word));
    if (quantity == Quantity::velocity || quantity == Quantity::acceleration)
      return set_unit(word, record);
  }
  if (!bracketed.empty() && record.quantity == Quantity::unknown) record.unit = bracketed;
}

void read_remarks(const TextFile& file, std::size_t end, Record& record) {
  bool has_g = false;
  for (std::size_t line = 0; line < end && record.unit.empty(); ++line) {
    const std::string content = lower_case(file[line]);
    has_g = has_g || mentions_g(content);
    const auto words = words_of(content, " \t,;\":=()[]");
    for (std::size_t k = 1; k < words.size() && record.unit.empty(); ++k) {
      const bool is_stated = words[k - 1] == "unit" || words[k - 1] == "units" ||
                             words[k - 1] == "in" || (k > 1 && words[k - 2] == "units");
      const Quantity quantity = quantity_of_unit(standard_spelling(words[k]));
      // A bare length may be that of a depth or a distance.
      const bool fits = record.quantity == Quantity::unknown ? quantity > Quantity::displacement
                                                             : quantity == record.quantity;
      if (is_stated && fits) set_unit(words[k], record);
    }
  }
  const bool may_be_g =
      record.quantity == Quantity::unknown || record.quantity == Quantity::acceleration;
  if (record.unit.empty() && has_g && may_be_g) set_unit("g", record);
}

}  // namespace suci
