#include "cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <cstdio>
#include <utility>

#include "suci/internal/text.hpp"

namespace suci::cli {
namespace {

// Names what was misspelt, with the nearest word that this command knows.
void refuse_extras(const CLI::App& app) {
  const std::vector<std::string> extras = app.remaining();
  if (extras.empty()) return;
  const std::string word = extras[0].substr(0, extras[0].find('='));
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  if (!known.empty()) throw InputError("unknown command '" + word + "'" + suggestion(word, known));
  require(word[0] == '-', "unexpected argument '", extras[0], "'");
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  const std::string hint = suggestion(word, known);
  const std::size_t question = hint.find('?');
  throw InputError("unknown option '" + word + "'" +
                   (question != std::string::npos ? hint.substr(0, question + 1) : "; see --help"));
}

}  // namespace

void notice(const std::string& message) { std::fputs(("suci: " + message + "\n").c_str(), stderr); }

double number_for_flag(const std::string& name, std::string_view word) {
  const auto value = parse_number(word);
  require(value.has_value(), name, ": '", word, "' is not a finite number");
  return *value;
}

Command Command::subcommand(const std::string& name, const std::string& summary,
                            const std::string& examples) const {
  return {*app_->add_subcommand(name, summary)->footer("Examples:\n" + examples), chosen_};
}

void Command::positional(const std::string& name, std::string& value, const std::string& help) {
  app_->add_option(name, value, help)->type_name("")->required();
}

void Command::flag(const std::string& name, bool& value, const std::string& help) {
  app_->add_flag(name, value, help)->group(group_);
}

void Command::flag(const std::string& name, const std::string& help,
                   const std::function<void()>& take) {
  app_->add_flag_callback(name, take, help)->group(group_);
}

void Command::add(const std::string& name, const std::string& type, const std::string& help,
                  const std::function<void(const std::string&)>& take) {
  const auto take_all = [take](const CLI::results_t& words) {
    for (const std::string& word : words) take(word);
    return true;
  };
  app_->add_option(name, take_all, help)->type_name(type)->group(group_)->take_all();
}

void Command::option(const std::string& name, const std::string& type,
                     std::optional<std::string>& value, const std::string& help) {
  add(name, type, help, [&value](const std::string& word) { value = word; });
}

void Command::option(const std::string& name, const std::string& type, std::optional<double>& value,
                     const std::string& help) {
  add(name, type, help,
      [name, &value](const std::string& word) { value = number_for_flag(name, word); });
}

void Command::option(const std::string& name, const std::string& type, std::optional<int>& value,
                     const std::string& help) {
  add(name, type, help, [name, &value](const std::string& word) {
    const double number = number_for_flag(name, word);
    require(number >= 1 && number <= 1e6 && number == std::floor(number), name, ": ", word,
            " is not a whole number from 1 to a million");
    value = static_cast<int>(number);
  });
}

void Command::option(const std::string& name, const std::string& type, std::vector<double>& values,
                     const std::string& help) {
  add(name, type, help, [name, &values](const std::string& list) {
    for (const auto word : split(list, ',')) values.push_back(number_for_flag(name, word));
  });
}

void Command::option(const std::string& name, const std::string& type,
                     std::vector<std::string>& values, const std::string& help) {
  add(name, type, help, [&values](const std::string& list) {
    for (const auto word : split(list, ',')) values.emplace_back(word);
  });
}

void Command::repeated(const std::string& name, const std::string& type,
                       std::vector<std::string>& values, const std::string& help) {
  add(name, type, help, [&values](const std::string& word) { values.push_back(word); });
}

void Command::action(std::function<int()> run) {
  app_->callback([&chosen = chosen_, run = std::move(run)] { chosen = run; });
}

int run_command_line(int argc, char** argv, const std::function<void(const Command&)>& declare) {
  CLI::App app(
      "suci integrates M u'' + R(u', u) = F(t) with implicit methods of up to sixth order.",
      "suci");
  app.set_version_flag("--version", "suci " SUCI_VERSION);
  app.footer(
      "Run 'suci COMMAND --help' for a command's options.\n"
      "Exit status: 0 done, 1 an output failed, 2 bad input, 3 the integration failed.");
  app.allow_extras()->require_subcommand(0, 1);
  std::function<int()> chosen;
  declare(Command(app, chosen));
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(text(error.what(), "; see --help"));
  }
  refuse_extras(app);
  for (const CLI::App* command : app.get_subcommands()) refuse_extras(*command);
  if (chosen) return chosen();
  std::fputs(app.help().c_str(), stderr);
  return bad_input;
}

}  // namespace suci::cli
