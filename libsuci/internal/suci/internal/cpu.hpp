#pragma once

// Compiles a function twice, and picks the AVX2 and FMA version at load time where the CPU has
// them.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define SUCI_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
// With AVX-512 too, for a plain loop over long vectors.
#define SUCI_WIDELY_VECTORIZED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SUCI_VECTORIZED
#define SUCI_WIDELY_VECTORIZED
#endif

// Helpers of a vectorized function must be inlined to share its instruction set.
#define SUCI_INLINE inline __attribute__((always_inline))
