#pragma once

#include <vector>

#include "mbdyn_module/host.hpp"

class DrivenElem;

namespace suci::mbdyn {

/// Every element of the model, also those that another wraps.
std::vector<Elem*> all_elements(const DataManager& data);

/// Keeps each driven element on or off while it lives, as its drive says now. The stages go back
/// and forth in time, and every switching on would apply the element's hints anew.
class HeldSwitches {
 public:
  explicit HeldSwitches(const std::vector<DrivenElem*>& elements);
  HeldSwitches(const HeldSwitches&) = delete;
  HeldSwitches& operator=(const HeldSwitches&) = delete;
  ~HeldSwitches();

  /// Whether an element is about to switch.
  bool change() const { return change_; }

 private:
  const std::vector<DrivenElem*>& elements_;
  std::vector<DriveCaller*> drives_;
  OneDriveCaller on_;
  NullDriveCaller off_;
  bool change_ = false;
};

}  // namespace suci::mbdyn
