#include <fmt/format.h>

#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "suci/internal/methods.hpp"

namespace suci::cli {
namespace {

void print_json(const Method& method, const Tableau& tableau) {
  const auto list = [](const std::vector<double>& values) {
    return fmt::format("[{}]", fmt::join(values, ", "));
  };
  std::vector<std::string> rows;
  std::transform(tableau.A.begin(), tableau.A.end(), std::back_inserter(rows), list);
  fmt::print(
      "{{\n  \"method\": \"{}\",\n  \"rho\": {},\n  \"order\": {},\n  \"linear_order\": {},\n  "
      "\"embedded_order\": {},\n"
      "  \"c\": {},\n  \"A\": [\n    {}\n  ],\n  \"b\": {},\n  \"embedded\": {}\n}}\n",
      method.name, tableau.rho, tableau.order, tableau.linear_order, tableau.embedded_order,
      list(tableau.c), fmt::join(rows, ",\n    "), list(tableau.b), list(tableau.embedded));
}

void print_text(const Method& method, const Tableau& tableau) {
  fmt::print("{}\norder {} linear, {} nonlinear", describe(method), tableau.linear_order,
             tableau.order);
  if (!tableau.embedded.empty()) fmt::print("; error estimate of order {}", tableau.embedded_order);
  fmt::print("\n\n");
  for (std::size_t i = 0; i < tableau.c.size(); ++i) {
    const auto row = tableau.A[i].begin();
    fmt::print("{:12.10f} | {:14.10f}\n", tableau.c[i],
               fmt::join(row, row + static_cast<int>(i) + 1, " "));
  }
  fmt::print("{:-<13}+{:-<{}}\n{:>12} | {:14.10f}\n", "", "", 15 * tableau.c.size(), "b",
             fmt::join(tableau.b, " "));
  if (!tableau.embedded.empty())
    fmt::print("{:>12} | {:14.10f}\n", "embedded", fmt::join(tableau.embedded, " "));
}

}  // namespace

void add_tableau(const Command& program) {
  struct Arguments {
    Choices method;
    std::optional<std::string> format;
  };
  const auto arguments = std::make_shared<Arguments>();
  Command command =
      program.subcommand("tableau", "Print a method's coefficients and its true orders",
                         "  suci tableau --method suci6 --rho 0.5 --nodes published");
  command.group("Method");
  declare_options(command, OptionRow::Group::method, arguments->method);
  command.group("Output");
  command.option("--format", "FORMAT", arguments->format,
                 "text (default), or json with every digit");
  command.action([arguments] {
    const std::string format = arguments->format.value_or("text");
    require(format == "text" || format == "json", "--format ", format, ": choose text or json");
    Settings settings;
    settings.apply(arguments->method);
    const Method& method = settings.options.method;
    notice_unused_rho(arguments->method, method);
    (format == "json" ? print_json : print_text)(method, make_tableau(method));
    return success;
  });
}

}  // namespace suci::cli
