#include "core/driver/migration.hpp"

#include "suci/internal/archive.hpp"

namespace suci {
namespace {

void erase_section(Snapshot& snapshot, const std::string& name) {
  snapshot.erase(snapshot.lower_bound(name + "."), snapshot.lower_bound(name + "/"));
}

}  // namespace

Snapshot migrated(Snapshot snapshot) {
  const Archive saved = Archive::loading(snapshot);
  // Formats 1 to 3 have no number among their values, but each added a section.
  int format = saved.has("contacts") ? 3 : (saved.has("switches") ? 2 : 1);
  saved.memory().number("format", format);
  require(format <= checkpoint_format, "the saved state has format ", format,
          ", but this suci reads up to format ", checkpoint_format, "; use a later suci");
  snapshot["format"] = {static_cast<double>(format)};
  if (format < 3) erase_section(snapshot, "estimator");
  // The library's laws have other switches now. Their sides are found again from the state.
  for (const char* name : {"switches", "contacts", "solver.setting", "watch.loads"}) {
    if (format < 4) erase_section(snapshot, name);
  }
  return snapshot;
}

}  // namespace suci
