#include "mbdyn_module/driven_elements.hpp"

#include "driven.h"

namespace suci::mbdyn {
namespace {

struct DrivenMembers : DrivenElem {
  static constexpr DriveCaller* DrivenMembers::*own_drive = &DrivenMembers::pDriveCaller;
  static constexpr auto drive = static_cast<DriveCaller * DrivenElem::*>(own_drive);
};

}  // namespace

std::vector<Elem*> all_elements(const DataManager& data) {
  std::vector<Elem*> elements;
  for (int number = 0; number < Elem::LASTELEMTYPE; ++number) {
    const auto type = static_cast<Elem::Type>(number);
    for (auto entry = data.begin(type); entry != data.end(type); ++entry) {
      elements.push_back(entry->second);
      while (const auto* wrapper = dynamic_cast<NestedElem*>(elements.back()))
        elements.push_back(wrapper->pGetElem());
    }
  }
  return elements;
}

HeldSwitches::HeldSwitches(const std::vector<DrivenElem*>& elements) : elements_(elements) {
  std::vector<DriveCaller*> held;
  for (DrivenElem* element : elements) {
    drives_.push_back(element->*DrivenMembers::drive);
    const bool is_on = drives_.back()->dGet() != 0;
    change_ = change_ || is_on != element->bIsActive();
    held.push_back(is_on ? static_cast<DriveCaller*>(&on_) : &off_);
  }
  for (std::size_t k = 0; k < held.size(); ++k) elements[k]->*DrivenMembers::drive = held[k];
}

HeldSwitches::~HeldSwitches() {
  for (std::size_t k = 0; k < drives_.size(); ++k) elements_[k]->*DrivenMembers::drive = drives_[k];
}

}  // namespace suci::mbdyn
