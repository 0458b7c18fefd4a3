#pragma once

// The sines round by adding and subtracting, and the solvers find failure by NaN.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error "suci needs IEEE arithmetic: build it without -ffast-math, -Ofast and their parts"
#elif __FLT_EVAL_METHOD__ == 2 || __FLT_EVAL_METHOD__ < 0
#error "suci needs double precision without excess: on x86, build it with -msse2 -mfpmath=sse"
#endif

#include <cfenv>
#include <utility>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// suci computes in a floating-point mode of its own, and gives callbacks and the host theirs back.
namespace suci {

#if defined(__x86_64__)

/// While it lives, this thread traps no exception: spare vector lanes and trial steps may well
/// divide by zero.
class OwnFloatingPoint {
 public:
  explicit OwnFloatingPoint(unsigned more_flags = 0) : outer_(users_mode) {
    if (outer_ == no_mode) users_mode = saved_;
    if (has_traps()) std::feholdexcept(&environment_);
    _mm_setcsr(saved_ | trap_masks | more_flags);
  }
  OwnFloatingPoint(const OwnFloatingPoint&) = delete;
  OwnFloatingPoint& operator=(const OwnFloatingPoint&) = delete;
  ~OwnFloatingPoint() {
    if (has_traps()) std::fesetenv(&environment_);
    _mm_setcsr(saved_);
    users_mode = outer_;
  }

 private:
  friend class UsersFloatingPoint;
  static constexpr unsigned trap_masks = 0x1F80;
  static constexpr unsigned no_mode = ~0U;
  static inline thread_local unsigned users_mode = no_mode;

  bool has_traps() const { return (saved_ & trap_masks) != trap_masks; }

  unsigned saved_ = _mm_getcsr();
  unsigned outer_;
  std::fenv_t environment_;
};

/// For a callback: the mode in which the user called suci.
class UsersFloatingPoint {
 public:
  UsersFloatingPoint()
      : users_(std::exchange(OwnFloatingPoint::users_mode, OwnFloatingPoint::no_mode)) {
    if (users_ != OwnFloatingPoint::no_mode) _mm_setcsr(users_);
  }
  UsersFloatingPoint(const UsersFloatingPoint&) = delete;
  UsersFloatingPoint& operator=(const UsersFloatingPoint&) = delete;
  ~UsersFloatingPoint() {
    _mm_setcsr(saved_);
    OwnFloatingPoint::users_mode = users_;
  }

 private:
  unsigned saved_ = _mm_getcsr();
  unsigned users_;
};

#else

class OwnFloatingPoint {
 public:
  explicit OwnFloatingPoint(unsigned /*more_flags*/ = 0) { std::feholdexcept(&environment_); }
  OwnFloatingPoint(const OwnFloatingPoint&) = delete;
  OwnFloatingPoint& operator=(const OwnFloatingPoint&) = delete;
  ~OwnFloatingPoint() { std::fesetenv(&environment_); }

 private:
  std::fenv_t environment_;
};

struct UsersFloatingPoint {
  UsersFloatingPoint() {}  // Not defaulted: that would warn of an unused variable.
};

#endif

/// On x86-64, it also treats subnormal numbers as zero. They fill the quiet region ahead of a wave
/// front, and many processors handle them very slowly.
struct FlushSubnormals : OwnFloatingPoint {
  FlushSubnormals() : OwnFloatingPoint(0x8040) {}
};

/// Calls a user's function.
template <typename Function, typename... Arguments>
decltype(auto) call_user(const Function& function, Arguments&&... arguments) {
  const UsersFloatingPoint mode;
  return function(std::forward<Arguments>(arguments)...);
}

}  // namespace suci
