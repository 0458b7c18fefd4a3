#pragma once

// Compiles a function twice, and picks the AVX2 and FMA version at load time where the CPU has
// them.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define SUCI_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define SUCI_VECTORIZED
#endif

// Helpers of a vectorized function must be inlined to share its instruction set.
#define SUCI_INLINE inline __attribute__((always_inline))
