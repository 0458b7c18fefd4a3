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
std::shared_ptr<const MachineCode> MachineCode::make(const Listing& listing,
                                                     InstructionSet instruction_set) {
  // Addresses within the workspace must fit in 31 bits.
  constexpr std::size_t most_slots = 500'000;
  if (instruction_set == InstructionSet::none || listing.stretches.empty() ||
      listing.slots.size() > most_slots)
    return nullptr;
  const Assembled assembled = assemble(listing, instruction_set);
  const std::size_t size = assembled.bytes.size();
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
  auto code = std::make_shared<MachineCode>();
  code->memory_.reset(memory, [size](void* pages) { munmap(pages, size); });
  auto* bytes = static_cast<std::uint8_t*>(memory);
  std::copy_n(assembled.bytes.data(), size, bytes);
  // The pages are never writable and executable at once.
  if (mprotect(memory, size, PROT_READ | PROT_EXEC) != 0) return nullptr;
  for (const std::size_t entry : assembled.entries)
    code->functions_.push_back(reinterpret_cast<StretchFunction*>(bytes + entry));
  return code;
}
#else
std::shared_ptr<const MachineCode> MachineCode::make(const Listing& /*listing*/,
                                                     InstructionSet /*instruction_set*/) {
  return nullptr;
}
#endif

}  // namespace suci::compiler
