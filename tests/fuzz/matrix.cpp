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
  try_reading(data, size, [](const std::string& bytes) {
    suci::parse_ansys_mapping(TextFile(bytes, "input"));
  });
  try_reading(data, size, [](const std::string& bytes) {
    suci::parse_deck(TextFile(bytes, "input"), [](const std::string&) { return "1, 0, 0"; });
  });
  try_reading(data, size, [](const std::string& bytes) {
    suci::parse_matrix(TextFile(bytes, "input"), {true});
  });
  return try_reading(data, size, [](const std::string& bytes) {
    suci::parse_matrix(TextFile(suci::matrix_text(bytes, "input"), "input"));
  });
}
