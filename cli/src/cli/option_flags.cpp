#include "cli/option_flags.hpp"

#include <fmt/format.h>

namespace suci::cli {
namespace {

struct FlagTerms final : lua::LuaTerms {
  std::string spell(const Phrase& phrase) const override {
    if (phrase.kind == Phrase::Kind::separator) return " ";
    if (phrase.kind != Phrase::Kind::option) return LuaTerms::spell(phrase);
    const OptionRow* row = find_option(phrase.words);
    std::string flag =
        row != nullptr ? row->flag : (phrase.words == "parameter" ? "--set" : "--" + phrase.words);
    std::replace(flag.begin(), flag.end(), '_', '-');
    return phrase.number ? text(flag, " ", *phrase.number) : flag;
  }
};

}  // namespace

const Terms& flag_terms() {
  static const FlagTerms terms;
  return terms;
}

void declare_options(Command& command, OptionRow::Group group, Choices& chosen) {
  for (const OptionRow& row : option_table()) {
    if (row.group != group) continue;
    if (row.is_switch()) {
      command.flag(row.flag, row.help, [&row, &chosen] {
        const bool value = row.type == OptionRow::Type::on;
        require(chosen.get<bool>(row.key) != !value, row.flag, " contradicts another flag");
        chosen.values[row.key] = value;
      });
      continue;
    }
    command.add(row.flag, row.placeholder, row.help, [&row, &chosen](const std::string& word) {
      if (row.type == OptionRow::Type::word) {
        chosen.values[row.key] = word;
      } else {
        chosen.values[row.key] = number_for_flag(row.flag, word);
      }
    });
  }
}

std::map<std::string, std::string> spelt_out(const Choices& chosen) {
  std::map<std::string, std::string> result;
  for (const OptionRow& row : option_table()) {
    std::string& value = result[row.flag] = "unset";
    if (row.is_switch()) {
      value = chosen.get<bool>(row.key) == (row.type == OptionRow::Type::on) ? "on" : "off";
    } else if (chosen.has(row.key)) {
      value = std::visit([](const auto& own) { return fmt::format("{}", own); },
                         chosen.values.at(row.key));
    }
  }
  return result;
}

}  // namespace suci::cli
