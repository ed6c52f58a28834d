#include "runtime/numerics/krylov.hpp"

#include <algorithm>
#include <cmath>

namespace epic::inline numerics {
namespace {

/// Makes `x` orthogonal to a unit vector, and returns the component that it had.
double remove_component(Vector& x, const Vector& unit) {
  const std::size_t size = x.size();
  double* entries = x.data();
  const double* direction = unit.data();
  double along = 0;
#pragma omp simd reduction(+ : along)
  for (std::size_t i = 0; i < size; ++i) along += entries[i] * direction[i];
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) entries[i] -= along * direction[i];
  return along;
}

}  // namespace

KrylovSpace::KrylovSpace(const Vector& start)
    : basis_{plus(Vector(start.size()), 1 / std::sqrt(dot(start, start)), start)} {}

void KrylovSpace::extend(const std::function<Vector(const Vector&)>& times) {
  Vector next = times(basis_.back()), column(basis_.size());
  // A second pass of Gram–Schmidt takes out what rounding left in the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t i = 0; i < basis_.size(); ++i) column[i] += remove_component(next, basis_[i]);
  }
  const double length = basis_.size() == next.size() ? 0 : std::sqrt(dot(next, next));
  column.push_back(length);
  columns_.push_back(std::move(column));
  if (length > 0) basis_.push_back(plus(Vector(next.size()), 1 / length, next));
}

Matrix KrylovSpace::projection(double shift) const {
  Matrix matrix{size(), size()};
  for (std::size_t j = 0; j < size(); ++j) {
    std::copy_n(columns_[j].begin(), std::min(j + 2, size()), &matrix(0, j));
    matrix(j, j) -= shift;
  }
  return matrix;
}

Vector KrylovSpace::vector_at(const Vector& coordinates) const {
  Vector sum(basis_[0].size());
  for (std::size_t i = 0; i < coordinates.size(); ++i) sum = plus(std::move(sum), coordinates[i], basis_[i]);
  return sum;
}

}  // namespace epic::inline numerics
