// Power iteration, for the dominant eigenvalue of a matrix that is known only by its products (Golub & Van Loan 2013).
#pragma once

#include <functional>

#include "runtime/numerics/matrix.hpp"

namespace epic::inline numerics {

/// One step with A + shift I, given `product` = A x: replaces `x` by (A + shift I) x, scaled to a largest magnitude of
/// one. Returns the divisor, which tends to the spectral radius of A + shift I. Unless that is finite and above zero,
/// `x` is left as it was.
///
/// For a matrix without negative entries, a positive `shift` makes the iteration converge where it would cycle, and a
/// positive `least` keeps `x` in the positive cone: no entry turns negative by rounding, and none underflows below it.
double power_step(Vector& x, const Vector& product, double shift = 0, double least = 0);

/// The best guess at the eigenvector of the rightmost eigenvalue that this many products from `start` allow, by
/// Arnoldi's method. Its entry of largest magnitude is 1. Empty if that eigenvalue does not come out real.
Vector ritz_vector(const std::function<Vector(const Vector&)>& times, const Vector& start, std::size_t products);

}  // namespace epic::inline numerics
