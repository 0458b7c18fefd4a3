#include "core/driver/migration.hpp"

#include "core/driver/driver.hpp"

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

// What an earlier format did not save is found again from the state that has been loaded.
void Driver::finish_migration(int format) {
  if (format < 3) {
    if (errors_) errors_->tolerance().accept(current_, usual_dt());
    if (const auto& source = system_.model().source) source->migrate(context_.laws.history);
  }
  if (format < 4) {
    context_.laws.held = false;
    restart_switches(current_);
  }
}

}  // namespace suci
