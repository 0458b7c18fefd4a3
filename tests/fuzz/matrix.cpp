#include "fuzz.hpp"
#include "io/readers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using suci::TextFile;
  try_reading(data, size, [](const std::string& bytes) {
    suci::parse_calculix_matrix(TextFile(bytes, "input"), {});
  });
  try_reading(data, size, [](const std::string& bytes) {
    suci::parse_calculix_dofs(TextFile(bytes, "input"));
  });
  return try_reading(
      data, size, [](const std::string& bytes) { suci::parse_matrix(TextFile(bytes, "input")); });
}
