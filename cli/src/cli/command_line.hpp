#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace suci::cli {

enum ExitStatus { success = 0, output_failed = 1, bad_input = 2, integration_failed = 3 };

/// One subcommand's options. It keeps CLI11, which is slow to compile, in one source file.
class Command {
 public:
  Command(CLI::App& app, std::function<int()>& chosen) : app_(&app), chosen_(chosen) {}

  Command subcommand(const std::string& name, const std::string& summary,
                     const std::string& examples) const;
  /// The heading of the options that follow.
  void group(const std::string& heading) { group_ = heading; }
  void positional(const std::string& name, std::string& value, const std::string& help);
  void flag(const std::string& name, bool& value, const std::string& help);
  void option(const std::string& name, const std::string& type, std::optional<std::string>& value,
              const std::string& help);
  void option(const std::string& name, const std::string& type, std::optional<double>& value,
              const std::string& help);
  void option(const std::string& name, const std::string& type, std::optional<int>& value,
              const std::string& help);
  /// These take lists with commas, and may be repeated.
  void option(const std::string& name, const std::string& type, std::vector<double>& values,
              const std::string& help);
  void option(const std::string& name, const std::string& type, std::vector<std::string>& values,
              const std::string& help);
  /// Each use gives one value, commas and all.
  void repeated(const std::string& name, const std::string& type, std::vector<std::string>& values,
                const std::string& help);
  /// What the subcommand does. It returns the exit status.
  void action(std::function<int()> run);
  /// These two call a function for each use.
  void flag(const std::string& name, const std::string& help, const std::function<void()>& take);
  void add(const std::string& name, const std::string& type, const std::string& help,
           const std::function<void(const std::string&)>& take);

 private:
  CLI::App* app_;
  std::function<int()>& chosen_;
  std::string group_ = "Options";
};

/// Parses the arguments for the subcommands that `declare` adds, and runs the chosen one.
int run_command_line(int argc, char** argv, const std::function<void(const Command&)>& declare);

/// Throws InputError, naming the flag, if the word is no number.
double number_for_flag(const std::string& name, std::string_view word);

/// One line on standard error.
void notice(const std::string& message);

}  // namespace suci::cli
