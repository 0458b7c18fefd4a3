#pragma once

#include "suci/state.hpp"

namespace suci {

/// A snapshot of any release, with its format's number and without the values whose meaning has
/// changed since. Throws InputError for one of a later release.
Snapshot migrated(Snapshot snapshot);

}  // namespace suci
