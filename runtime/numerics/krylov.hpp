// Arnoldi's method (Golub & Van Loan 2013): a matrix that is known only by its products, projected onto the space that
// a few of them span. The projection solves its equations and gives its outer eigenvalues.
#pragma once

#include <functional>

#include "runtime/numerics/matrix.hpp"

namespace epic::inline numerics {

class KrylovSpace {
 public:
  /// `start` must not be zero.
  explicit KrylovSpace(const Vector& start);

  /// Takes one more product, with a vector of length one. Call it only while `remainder` is above zero.
  void extend(const std::function<Vector(const Vector&)>& times);

  /// The number of products so far.
  [[nodiscard]] std::size_t size() const { return columns_.size(); }
  /// The length of what the last product has outside the space. Times the last coordinate of a vector, it is the error
  /// of `projection` on that vector.
  [[nodiscard]] double remainder() const { return columns_.back().back(); }
  /// The matrix, less `shift` times the identity, in the coordinates of the space. The first is along `start`.
  [[nodiscard]] Matrix projection(double shift = 0) const;
  [[nodiscard]] Vector vector_at(const Vector& coordinates) const;

 private:
  std::vector<Vector> basis_, columns_;
};

}  // namespace epic::inline numerics
