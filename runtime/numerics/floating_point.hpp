#pragma once

#include <cstddef>

namespace epic::inline numerics {

bool all_finite(const double* numbers, std::size_t count);

/// While it lives, this thread takes subnormal numbers (below 1e-308) as zero: arithmetic on them is a hundred times
/// slower.
class FlushToZero {
 public:
  FlushToZero();
  ~FlushToZero();
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  unsigned saved_ = 0;
};

}  // namespace epic::inline numerics
