#pragma once

// MBDyn's configuration must come before any of its headers.
// clang-format off
#include "mbconfig.h"
#include "dataman.h"
// clang-format on

#include "mbdyn_module/module_arguments.hpp"

namespace suci::mbdyn {

/// Puts SUCIn in place of the solver's integrator. Throws InputError if that cannot be done safely.
void install_integrator(DataManager& data, DeckMethod method);

/// Offers the element `suci lua` to the deck.
void register_element();

class DeckWords final : public Words {
 public:
  explicit DeckWords(MBDynParser& parser) : parser_(parser) {}

  bool more() override { return parser_.IsArg(); }
  std::string word() override {
    if (parser_.IsStringWithDelims()) return parser_.GetStringWithDelims();
    const char* bare = parser_.GetString(HighParser::EATSPACES | HighParser::LOWER);
    return bare != nullptr ? bare : "";
  }
  double number() override { return parser_.GetReal(); }

 private:
  MBDynParser& parser_;
};

}  // namespace suci::mbdyn
