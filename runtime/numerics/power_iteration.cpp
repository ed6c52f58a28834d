#include "runtime/numerics/power_iteration.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/krylov.hpp"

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

Vector ritz_vector(const std::function<Vector(const Vector&)>& times, const Vector& start, std::size_t products) {
  // A new direction this small, as a share of the eigenvalue, is rounding error.
  constexpr double exhausted = 1e-15;
  KrylovSpace space(start);
  space.extend(times);
  const double scale = std::abs(space.projection()(0, 0));
  while (space.size() < products && space.remainder() > exhausted * scale) space.extend(times);
  const std::size_t size = space.size();
  const Matrix square = space.projection();
  const auto spectrum = eigenvalues(square);
  if (spectrum.empty() || spectrum[0].imag() != 0) return {};
  // Each row of a Hessenberg matrix gives one more entry of its eigenvector, from the last to the first.
  Vector weights(size);
  weights.back() = 1;
  for (std::size_t i = size - 1; i > 0; --i) {
    double rest = spectrum[0].real() * weights[i];
    for (std::size_t j = i; j < size; ++j) rest -= square(i, j) * weights[j];
    weights[i - 1] = rest / square(i, i - 1);
  }
  Vector result = space.vector_at(weights);
  const double largest = *std::ranges::max_element(result, {}, [](double x) { return std::abs(x); });
  for (double& entry : result) entry /= largest;
  return std::ranges::all_of(result, [](double x) { return std::isfinite(x); }) ? result : Vector{};
}

}  // namespace epic::inline numerics
