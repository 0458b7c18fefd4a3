#include "mbdyn_module/module_arguments.hpp"

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci::mbdyn {

Method DeckMethod::for_model(bool has_joints) const {
  Method result = method;
  if (has_joints && !names_nodes && has_joint_nodes(method))
    result.nodes.kind = Nodes::Kind::joints;
  return result;
}

std::optional<DeckMethod> read_method(Words& words) {
  const std::vector<std::string> keys{"method", "rho", "nodes", "tolerance"};
  const std::vector<std::string> names{"suci1", "suci2", "suci3", "suci4",
                                       "suci5", "suci6", "none"};
  DeckMethod result;
  Method& method = result.method;
  while (words.more()) {
    const std::string key = words.word();
    require(std::count(keys.begin(), keys.end(), key) > 0, "unknown argument '", key, "'",
            suggestion(key, keys));
    require(words.more(), "the argument '", key, "' needs a value");
    if (key == "method") method.name = words.word();
    if (key == "rho") method.rho = words.number();
    if (key == "nodes") method.nodes = parse_nodes(words.word());
    if (key == "tolerance") require_positive("tolerance", result.tolerance = words.number());
    if (key == "nodes") result.names_nodes = true;
  }
  require(std::count(names.begin(), names.end(), method.name) > 0, "unknown method '", method.name,
          "'", suggestion(method.name, names));
  if (method.name == "none") return {};
  // Its errors belong to this line of the deck.
  require(make_tableau(method).embedded_order > 0 || result.tolerance == 0, method.name,
          " has no error estimate, and so takes no tolerance");
  return result;
}

}  // namespace suci::mbdyn
