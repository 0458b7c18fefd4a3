#include "mbdyn_module/host.hpp"
#include "suci/error.hpp"

extern "C" SUCI_EXPORT int module_init(const char* /*name*/, void* data, void* deck) {
  auto& parser = *static_cast<MBDynParser*>(deck);
  try {
    suci::mbdyn::DeckWords words(parser);
    if (auto method = suci::mbdyn::read_method(words))
      suci::mbdyn::install_integrator(*static_cast<DataManager*>(data), std::move(*method));
    suci::mbdyn::register_element();
    return 0;
  } catch (const suci::InputError& error) {
    silent_cerr("suci: " << error.what() << ", at line " << parser.GetLineData() << std::endl);
    return -1;
  }
}
