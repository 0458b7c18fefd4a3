#include "mbdyn_module/module_arguments.hpp"

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci::mbdyn {

std::optional<Tableau> read_method(Words& words) {
  const std::vector<std::string> keys{"method", "rho", "nodes"};
  const std::vector<std::string> names{"suci1", "suci2", "suci3", "suci4",
                                       "suci5", "suci6", "none"};
  Method method;
  while (words.more()) {
    const std::string key = words.word();
    require(std::count(keys.begin(), keys.end(), key) > 0, "unknown argument '", key, "'",
            suggestion(key, keys));
    require(words.more(), "the argument '", key, "' needs a value");
    if (key == "method") method.name = words.word();
    if (key == "rho") method.rho = words.number();
    if (key == "nodes") method.nodes = parse_nodes(words.word());
  }
  require(std::count(names.begin(), names.end(), method.name) > 0, "unknown method '", method.name,
          "'", suggestion(method.name, names));
  if (method.name == "none") return {};
  return make_tableau(method);
}

}  // namespace suci::mbdyn
