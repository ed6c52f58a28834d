// Symmetric matrices, through their eigenvalues. Only spectrum.cpp sees Eigen.
#pragma once

#include <functional>

#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// Some of the coordinates, by their numbers.
using Subset = std::vector<std::size_t>;
Subset all_of(std::size_t size);

/// Of the rows and columns in a subset, scaled so that the diagonal is 1: then no unit matters. The eigenvalues ascend.
class Spectrum {
 public:
  Spectrum(const Matrix& symmetric, Subset subset);
  explicit Spectrum(const Matrix& symmetric) : Spectrum(symmetric, all_of(symmetric.rows)) {}

  Vector values;
  /// A column for each eigenvalue, and a row for each member of the subset.
  Matrix vectors;

  /// A matrix W with W Wᵀ the inverse, or the matrix itself. It has the original's rows, zero outside the subset.
  /// An eigenvalue that rounding could have made is raised.
  [[nodiscard]] Matrix inverse_root() const { return root_of_power(-1); }
  [[nodiscard]] Matrix root() const { return root_of_power(1); }

 private:
  [[nodiscard]] Matrix root_of_power(double power) const;

  std::size_t size_;
  Subset subset_;
  Vector scales_;
};

/// `aᵀ x`.
Vector transposed_times(const Matrix& a, const Vector& x);

}  // namespace epic::inference
