#pragma once

#include <optional>
#include <string>

#include "suci/method.hpp"

namespace suci::mbdyn {

/// The rest of a statement in the deck.
class Words {
 public:
  virtual ~Words() = default;
  virtual bool more() = 0;
  /// A bare word or a quoted string.
  virtual std::string word() = 0;
  virtual double number() = 0;
};

struct DeckMethod {
  /// Unless the deck names nodes, a model with joints gets the nodes for them.
  Method for_model(bool has_joints) const;

  Method method;
  bool names_nodes = false;
  double tolerance = 0;  ///< For the error of a step. 0 for none.
};

/// Reads `method, NAME`, `rho, R`, `nodes, NODES` and `tolerance, E`, in any order. The method
/// `none` gives nothing, and leaves MBDyn its own integrator. Throws InputError.
std::optional<DeckMethod> read_method(Words& words);

}  // namespace suci::mbdyn
