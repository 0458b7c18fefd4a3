#include "fuzz.hpp"
#include "suci/integrator.hpp"
#include "suci/internal/files.hpp"

namespace {

// The shape of tests/data/format1.lua, so that its checkpoint is a seed that gets past the checks.
struct Yielding final : suci::Force {
  void add_force(const suci::Point& at, suci::VectorView r) override {
    r += at.u - at.history.tail(2);
  }
  suci::Vector initial_history() const override { return suci::Vector::Zero(4); }
};

void resume(const suci::Checkpoint& checkpoint) {
  suci::Model model(2);
  model.forces.push_back(std::make_shared<Yielding>());
  model.events.push_back({"turn",
                          [](double, const suci::Vector&, const suci::Vector& v) { return v[0]; },
                          {},
                          false,
                          {}});
  suci::Options options;
  options.t_end = 1;
  options.rtol = 1e-6;
  options.energy = true;
  suci::Integrator integrator(model, options);
  integrator.restore(checkpoint.values);
  for (int step = 0; step < 3 && !integrator.done(); ++step) integrator.step();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try_reading(data, size,
              [](const std::string& bytes) { suci::decode_checkpoint(bytes, "input"); });
  return try_reading(data, size, [](std::string bytes) {
    // Mend the checksum, which no mutation would pass.
    bytes.resize(bytes.size() - std::min<std::size_t>(bytes.size(), 8));
    const std::uint64_t sum = suci::checksum(bytes);
    resume(suci::decode_checkpoint(bytes.append(reinterpret_cast<const char*>(&sum), sizeof sum),
                                   "input"));
  });
}
