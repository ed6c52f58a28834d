#include "runtime/numerics/floating_point.hpp"

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace epic::inline numerics {

bool all_finite(const double* numbers, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += numbers[i] * 0;
  return sum == 0;
}

#ifdef __SSE2__
constexpr unsigned flush_bits = _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON;

// Writing the register stalls the processor, so a guard inside another leaves it alone.
FlushToZero::FlushToZero() : saved_(_mm_getcsr()) {
  if ((saved_ & flush_bits) != flush_bits) _mm_setcsr(saved_ | flush_bits);
}
FlushToZero::~FlushToZero() {
  if ((saved_ & flush_bits) != flush_bits) _mm_setcsr(saved_);
}
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace epic::inline numerics
