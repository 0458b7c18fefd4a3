#include "compiler/assembler.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

namespace suci::compiler {
namespace {

using Xbyak::Xmm;

constexpr int never = std::numeric_limits<int>::max();
constexpr std::size_t most_bytes_an_instruction = 160;

// The predicates of vcmppd that agree with C on NaN.
constexpr std::uint8_t not_equal = 0x04;
constexpr std::uint8_t less = 0x11;
constexpr std::uint8_t less_equal = 0x12;

enum Constant { sign_bit, one, infinity, zero };
constexpr std::array<double, 4> constants{-0.0, 1, HUGE_VAL, 0};

// The instruction that next reads each value, after this one.
struct NextUses {
  int result;
  std::array<int, 3> operands;
};

std::vector<NextUses> find_next_uses(const Listing& listing) {
  const int count = static_cast<int>(listing.instructions.size());
  std::vector<int> next(listing.slots.size(), never);
  for (const int slot : listing.outputs) next[slot] = count;
  std::vector<NextUses> uses(count);
  for (int at = count - 1; at >= 0; --at) {
    const auto& [op, result, operands, sines, is_shared] = listing.instructions[at];
    uses[at].result = next[result];
    next[result] = never;
    for (int k = 0; k < operand_count(op); ++k) uses[at].operands[k] = next[operands[k]];
    for (int k = 0; k < operand_count(op); ++k) next[operands[k]] = at;
  }
  return uses;
}

// A value's slot is also where it waits when the registers run out. Then the one that is needed
// last gives way.
class Assembler : private Xbyak::CodeGenerator {
 public:
  Assembler(const Listing& listing, InstructionSet instruction_set, std::uint8_t* bytes,
            std::size_t capacity)
      : CodeGenerator(capacity, bytes),
        listing_(listing),
        uses_(find_next_uses(listing)),
        has_masks_(instruction_set == InstructionSet::avx512),
        lanes_(listing.length <= 2 ? 2 : (listing.length <= 4 || !has_masks_ ? 4 : 8)),
        registers_(has_masks_ ? 30 : 14),
        empty_((1U << registers_.size()) - 1),
        register_of_(listing.slots.size(), -1) {}

  using CodeGenerator::getSize;

  // rdi holds the slots' pointers, rsi the workspace, and rcx counts the bytes up to rdx.
  void add_function(const Stretch& stretch) {
    last_ = stretch.last;
    mov(r8, reinterpret_cast<std::uintptr_t>(constants.data()));
    xor_(ecx, ecx);
    const std::uint8_t* loop = getCurr();
    for (int at = stretch.first; at < stretch.last; ++at) add_instruction(at);
    add(rcx, 8 * lanes_);
    cmp(rcx, rdx);
    jb(loop);
    vzeroupper();
    ret();
  }

 private:
  struct Content {
    int slot = -1;
    int next_use = never;
    bool is_unsaved = false;
  };

  Xmm vector(int number) const {
    if (lanes_ == 8) return Xbyak::Zmm(number);
    return lanes_ == 4 ? Xmm(Xbyak::Ymm(number)) : Xmm(number);
  }
  Xmm spare(int number) const { return vector(static_cast<int>(registers_.size()) + number); }

  Xbyak::Address place(int slot) {
    const std::size_t offset =
        sizeof(Workspace::CacheLine) * Workspace::lines_for(listing_.length) * slot;
    if (listing_.slots[slot] == SlotKind::uniform) return ptr[rsi + offset];
    if (listing_.slots[slot] == SlotKind::own) return ptr[rsi + rcx + offset];
    mov(rax, ptr[rdi + sizeof(double*) * slot]);
    return ptr[rax + rcx];
  }

  Xmm constant(Constant which, int spare_number = 0) {
    const Xmm target = spare(spare_number);
    const Xbyak::Address source = ptr[r8 + sizeof(double) * which];
    if (lanes_ == 2) {
      vmovddup(target, source);
    } else {
      vbroadcastsd(lanes_ == 4 ? Xbyak::Ymm(target.getIdx()) : Xbyak::Zmm(target.getIdx()), source);
    }
    return target;
  }

  void release(int number) {
    Content& content = registers_[number];
    if (content.slot < 0) return;
    if (content.is_unsaved && content.next_use != never)
      vmovapd(place(content.slot), vector(number));
    register_of_[content.slot] = -1;
    content = {};
    empty_ |= 1U << number;
  }

  int claim() {
    if (empty_ != 0) return __builtin_ctz(empty_);
    const auto furthest = std::max_element(
        registers_.begin(), registers_.end(),
        [](const Content& a, const Content& b) { return a.next_use < b.next_use; });
    const int best = static_cast<int>(furthest - registers_.begin());
    release(best);
    return best;
  }

  void assign(int number, const Content& content) {
    registers_[number] = content;
    empty_ &= ~(1U << number);
    register_of_[content.slot] = number;
  }

  void add_instruction(int at) {
    const auto& [op, result, operands, sines, is_shared] = listing_.instructions[at];
    std::array<int, 3> from{};
    for (int k = 0; k < operand_count(op); ++k) {
      if (register_of_[operands[k]] < 0) {
        const int number = claim();
        vmovupd(vector(number), place(operands[k]));
        assign(number, {operands[k], at, false});
      }
      from[k] = register_of_[operands[k]];
    }
    // An operand that is done with lends its register. A sum goes best where its last term was.
    int to = -1;
    for (int k = 0; k < operand_count(op); ++k) {
      registers_[from[k]].next_use = uses_[at].operands[k];
      if (uses_[at].operands[k] < last_) continue;
      release(to = from[k]);
    }
    if (to < 0) to = claim();
    add_operation(op, vector(to), vector(from[0]), vector(from[1]), vector(from[2]));
    assign(to, {result, uses_[at].result, true});
    if (uses_[at].result >= last_) release(to);
  }

  // r may be any of the operands.
  void add_operation(Op op, const Xmm& r, const Xmm& x, const Xmm& y, const Xmm& z) {
    switch (op) {
      case Op::negate: return vxorpd(r, x, constant(sign_bit));
      case Op::absolute: return vandnpd(r, constant(sign_bit), x);
      case Op::sqrt: return vsqrtpd(r, x);
      case Op::add: return vaddpd(r, x, y);
      case Op::subtract: return vsubpd(r, x, y);
      case Op::multiply: return vmulpd(r, x, y);
      case Op::divide: return vdivpd(r, x, y);
      case Op::multiply_multiply: vmulpd(spare(0), x, y); return vmulpd(r, spare(0), z);
      case Op::finite:
        vandnpd(spare(0), constant(sign_bit), x);
        return keep_where(r, x, spare(0), less, constant(infinity, 1));
      case Op::less: return keep_where(r, constant(one, 1), x, less, y);
      case Op::less_equal: return keep_where(r, constant(one, 1), x, less_equal, y);
      case Op::select: return add_selection(r, x, y, z);
      default: add_fused(op, r, x, y, z);
    }
  }

  // r = a `predicate` b ? value : 0
  void keep_where(const Xmm& r, const Xmm& value, const Xmm& a, std::uint8_t predicate,
                  const Xmm& b) {
    if (has_masks_) {
      vcmppd(k1, a, b, predicate);
      return vmovapd(r | k1 | T_z, value);
    }
    vcmppd(spare(0), a, b, predicate);
    vandpd(r, spare(0), value);
  }

  void add_selection(const Xmm& r, const Xmm& condition, const Xmm& if_true, const Xmm& if_false) {
    if (has_masks_) {
      vcmppd(k1, condition, constant(zero), not_equal);
      return vblendmpd(r | k1, if_false, if_true);
    }
    vcmppd(spare(0), condition, constant(zero), not_equal);
    vblendvpd(r, if_false, if_true, spare(0));
  }

  // These instructions overwrite an operand: the term in one form, and a factor in the other.
  void add_fused(Op op, const Xmm& r, const Xmm& x, const Xmm& y, const Xmm& z) {
    if (r == z || (r != x && r != y)) {
      if (r != z) vmovapd(r, z);
      if (op == Op::multiply_add) return vfmadd231pd(r, x, y);
      return op == Op::multiply_subtract ? vfmsub231pd(r, x, y) : vfnmadd231pd(r, x, y);
    }
    const Xmm& factor = r == x ? y : x;
    if (op == Op::multiply_add) return vfmadd213pd(r, factor, z);
    return op == Op::multiply_subtract ? vfmsub213pd(r, factor, z) : vfnmadd213pd(r, factor, z);
  }

  const Listing& listing_;
  std::vector<NextUses> uses_;
  bool has_masks_;
  int lanes_;
  int last_ = 0;
  std::vector<Content> registers_;  // All but two spare ones.
  unsigned empty_;                  // A bit for each of them.
  std::vector<int> register_of_;
};

}  // namespace

std::vector<std::size_t> assemble(const Listing& listing, InstructionSet instruction_set,
                                  std::vector<std::uint8_t>& code) {
  std::vector<std::size_t> entries;
  const std::size_t capacity =
      most_bytes_an_instruction * (listing.instructions.size() + listing.stretches.size());
  // Not cleared, since most of it is never touched.
  const std::unique_ptr<std::uint8_t[]> bytes(new std::uint8_t[capacity]);  // NOLINT(*-c-arrays)
  Assembler assembler(listing, instruction_set, bytes.get(), capacity);
  for (const Stretch& stretch : listing.stretches) {
    entries.push_back(code.size() + assembler.getSize());
    assembler.add_function(stretch);
  }
  code.insert(code.end(), bytes.get(), bytes.get() + assembler.getSize());
  return entries;
}

}  // namespace suci::compiler
