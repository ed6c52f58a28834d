#include "runtime/numerics/floating_point.hpp"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace epic::inline numerics {

bool all_finite(const double* numbers, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += numbers[i] * 0;
  return sum == 0;
}

#ifdef __SSE2__
FlushToZero::FlushToZero() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040U); }
FlushToZero::~FlushToZero() { _mm_setcsr(saved_); }
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace epic::inline numerics
