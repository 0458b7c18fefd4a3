#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// Compiles a function twice, and picks the AVX2 and FMA version at load time where the CPU has
// them.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define SUCI_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define SUCI_VECTORIZED
#endif

// Helpers of a vectorized function must be inlined to share its instruction set.
#define SUCI_INLINE inline __attribute__((always_inline))

namespace suci {

/// While it lives, this thread treats subnormal numbers as zero. They fill the quiet region ahead
/// of a wave front, and many processors handle them very slowly.
class FlushSubnormals {
 public:
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
#if defined(__x86_64__)
  FlushSubnormals() { _mm_setcsr(saved_ | 0x8040U); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#else
  FlushSubnormals() {}  // Not defaulted: that would warn of an unused variable.
#endif
};

}  // namespace suci
