#include "compiler/machine_code.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

#include "suci/internal/text.hpp"

namespace suci::compiler {
namespace {

InstructionSet widest_instruction_set() {
#ifdef SUCI_HAS_XBYAK
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
    return InstructionSet::avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return InstructionSet::avx2;
#endif
  return InstructionSet::none;
}

}  // namespace

InstructionSet usable_instruction_set() {
  const char* given = std::getenv("SUCI_MACHINE_CODE");
  const std::string limit = given != nullptr && *given != 0 ? given : "avx512";
  if (limit == "off") return InstructionSet::none;
  require(limit == "avx2" || limit == "avx512", "SUCI_MACHINE_CODE = '", limit,
          "': choose off, avx2 or avx512");
  return std::min(widest_instruction_set(),
                  limit == "avx2" ? InstructionSet::avx2 : InstructionSet::avx512);
}

#ifdef SUCI_HAS_XBYAK
std::vector<std::size_t> MachineCode::add(const Listing& listing, InstructionSet instruction_set) {
  // Addresses within the workspace must fit in 31 bits.
  constexpr std::size_t most_slots = 500'000;
  if (instruction_set == InstructionSet::none || listing.stretches.empty() ||
      listing.slots.size() > most_slots)
    return {};
  return assemble(listing, instruction_set, bytes_);
}

void MachineCode::seal() {
  const std::vector<std::uint8_t> bytes = std::move(bytes_);
  const std::size_t size = bytes.size();
  if (size == 0) return;
  void* pages = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (pages == MAP_FAILED) return;
  memory_.reset(static_cast<std::uint8_t*>(pages), [size](void* own) { munmap(own, size); });
  std::copy_n(bytes.data(), size, memory_.get());
  // The pages are never writable and executable at once.
  if (mprotect(pages, size, PROT_READ | PROT_EXEC) != 0) memory_.reset();
}
#else
std::vector<std::size_t> MachineCode::add(const Listing& /*listing*/,
                                          InstructionSet /*instruction_set*/) {
  return {};
}
void MachineCode::seal() {}
#endif

}  // namespace suci::compiler
