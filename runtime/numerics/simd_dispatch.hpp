#pragma once

// Picks the widest vectors that the processor has, when the program starts.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define EPIC_SIMD_DISPATCH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define EPIC_SIMD_DISPATCH
#endif
