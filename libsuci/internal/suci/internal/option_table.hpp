#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

// The options of a run. The program's flags, a Lua model's keys, Python's arguments and the
// identity of a sweep all follow from this one table.
namespace suci {

struct OptionRow {
  enum class Type { number, positive, word, on, off };  ///< A flag that turns it on, or off.
  enum class Group { model, method, steps, output };

  const char* key;  ///< Also in Lua, and in Python unless that has a name of its own.
  Type type;
  Group group;
  const char* flag;
  const char* placeholder;  ///< For its value, in the program's help.
  const char* help;
  const char* python_name = nullptr;

  bool is_switch() const { return type == Type::on || type == Type::off; }
  const char* in_python() const { return python_name != nullptr ? python_name : key; }
};

const std::vector<OptionRow>& option_table();
/// The first row with that key, or null.
const OptionRow* find_option(const std::string& key);

/// What a user has chosen, by key.
struct Choices {
  std::map<std::string, std::variant<double, bool, std::string>> values;

  template <typename Value>
  std::optional<Value> get(const std::string& key) const {
    const auto found = values.find(key);
    return found == values.end() ? std::nullopt : std::optional(std::get<Value>(found->second));
  }
  bool has(const std::string& key) const { return values.count(key) > 0; }
};

}  // namespace suci
