#include "runtime/numerics/power_iteration.hpp"

#include <algorithm>
#include <cmath>

namespace epic::inline numerics {

double power_step(Vector& x, const Vector& product, double shift, double least) {
  const Vector next = plus(product, shift, x);
  const double norm = largest_magnitude(next);
  if (!(norm > 0) || std::isinf(norm)) return norm;
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = next[i] / norm;
    if (least > 0) x[i] = next[i] > 0 ? std::max(x[i], least) : 0;
  }
  return norm;
}

}  // namespace epic::inline numerics
