#include "runtime/numerics/krylov.hpp"

#include <algorithm>
#include <cmath>

namespace epic::inline numerics {

KrylovSpace::KrylovSpace(const Vector& start)
    : basis_{plus(Vector(start.size()), 1 / std::sqrt(dot(start, start)), start)} {}

void KrylovSpace::extend(const std::function<Vector(const Vector&)>& times) {
  Vector next = times(basis_.back()), column(basis_.size());
  // A second pass of Gram–Schmidt takes out what rounding left in the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t i = 0; i < basis_.size(); ++i) {
      const double overlap = dot(basis_[i], next);
      column[i] += overlap;
      next = plus(std::move(next), -overlap, basis_[i]);
    }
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
