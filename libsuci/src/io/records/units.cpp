#include <array>
#include <map>
#include <set>
#include <utility>

#include "io/records/formats.hpp"

namespace suci {
namespace {

std::string standard_spelling(std::string_view unit) {
  std::string result = lower_case(trimmed(unit));
  const std::array<std::pair<std::string_view, std::string_view>, 14> spellings{{{" ", ""},
                                                                                 {"^", ""},
                                                                                 {"**", ""},
                                                                                 {"\u00B2", "2"},
                                                                                 {"\xB2", "2"},
                                                                                 {"sec", "s"},
                                                                                 {"sec", "s"},
                                                                                 {"seg", "s"},
                                                                                 {"seg", "s"},
                                                                                 {"s/s", "s2"},
                                                                                 {"/ss", "/s2"},
                                                                                 {"s-2", "/s2"},
                                                                                 {"'s", ""},
                                                                                 {"inch", "in"}}};
  for (const auto& [from, to] : spellings) {
    if (const std::size_t at = result.find(from); at != npos) result.replace(at, from.size(), to);
  }
  if (!result.empty() && result.back() == '.') result.pop_back();
  return result == "gal" || result == "gals" ? "cm/s2" : result;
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

// The stems of "unit" in the languages of the strong-motion networks.
bool means_unit(std::string_view word) {
  const std::array<std::string_view, 14> stems{"unit",
                                               "unid",
                                               "einheit",
                                               "eenhe",
                                               "enhe",
                                               "birim",
                                               "jednost",
                                               "satuan",
                                               "\u5358\u4F4D",
                                               "\u5355\u4F4D",
                                               "\u55AE\u4F4D",
                                               "\uB2E8\uC704",
                                               "\u0435\u0434\u0438\u043D\u0438\u0446",
                                               "\u0415\u0434\u0438\u043D\u0438\u0446"};
  return word != "united" && std::any_of(stems.begin(), stems.end(), [&](std::string_view stem) {
           return word.substr(0, stem.size()) == stem;
         });
}

// The units that a header names, by how plainly it says that they are the data's.
struct NamedUnits {
  std::set<std::string> stated;    // After a word for "unit", or alone as the value of any key.
  std::set<std::string> after_in;  // But for g, in which ranges and peaks are given too.
  std::set<std::string> mentioned;
  bool states_another = false;  // Such as counts.

  void read(const std::string& line, Quantity wanted) {
    const auto words = words_of(line, " \t,;\":=()[]");
    const std::size_t sign = line.find_first_of(":=");
    bool follows_keyword = false;
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string unit = standard_spelling(words[k]);
      const Quantity quantity = quantity_of_unit(unit);
      // A bare length may be that of a depth or a distance.
      const bool fits =
          wanted == Quantity::unknown ? quantity > Quantity::displacement : quantity == wanted;
      const bool opens_value = k > 0 && sign != npos && words[k - 1].data() < &line[sign] &&
                               words[k].data() > &line[sign];
      const bool is_bare_value =
          opens_value && k + 1 == words.size() && quantity != Quantity::displacement;
      if (!fits) {
        states_another =
            states_another || (opens_value && k == 1 && follows_keyword && !is_number(unit));
        follows_keyword = (follows_keyword && !is_number(unit)) || means_unit(words[k]);
      } else if (std::exchange(follows_keyword, false) || is_bare_value) {
        stated.insert(unit);
      } else if (unit != "g" && k > 0 && words[k - 1] == "in") {
        after_in.insert(unit);
      } else if (unit == "g" ? mentions_g(line) : quantity == Quantity::acceleration) {
        mentioned.insert(unit);
      }
    }
  }
};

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

void convert_unit(const TextFile& file, const std::string& wanted, Record& record) {
  // A unit's kind, and its size in SI.
  const auto measure = [](const std::string& unit) -> std::pair<std::string, double> {
    static const std::map<std::string, double> lengths{
        {"m", 1}, {"cm", 0.01}, {"mm", 1e-3}, {"in", 0.0254}, {"ft", 0.3048}};
    static const std::map<std::string, double> forces{{"N", 1},
                                                      {"kN", 1e3},
                                                      {"KN", 1e3},
                                                      {"MN", 1e6},
                                                      {"lbf", 4.4482216152605},
                                                      {"kip", 4448.2216152605}};
    if (unit == "g") return {"acceleration", 9.80665};
    if (forces.count(unit) > 0) return {"force", forces.at(unit)};
    if (quantity_of_unit(unit) == Quantity::unknown) return {unit, 1};
    return {name_of(quantity_of_unit(unit)), lengths.at(unit.substr(0, unit.find('/')))};
  };
  if (record.unit.empty())
    file.fail(0, "the file states no unit, so it cannot be converted to ", wanted,
              "; name the unit in its column's title, or leave out unit and pass a scale");
  const std::string stated = record.unit;
  set_unit(wanted, record);
  const auto from = measure(stated);
  const auto to = measure(record.unit);
  if (from.first != to.first)
    file.fail(0, "the file is in ", stated, ", which cannot be converted to ", wanted);
  for (double& value : record.values) value *= from.second / to.second;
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
  if (!record.unit.empty()) return;
  NamedUnits named;
  for (std::size_t line = 0; line < end; ++line)
    named.read(lower_case(file[line]), record.quantity);
  if (named.stated.empty() && named.states_another) return;
  std::set<std::string> units = named.stated.empty() ? named.after_in : named.stated;
  if (units.empty() && named.mentioned.count("g") > 0) units = named.mentioned;
  if (units.size() == 1) set_unit(*units.begin(), record);
  if (units.size() > 1) {
    record.warnings.push_back(text(file.name(), ": the header names both ", *units.begin(), " and ",
                                   *units.rbegin(), ", so the unit is not known; check the scale"));
  }
}

}  // namespace suci
