// The eigendecomposition of a symmetric matrix, and the square roots that it gives.
#pragma once

#include "runtime/numerics/matrix.hpp"

namespace epic::inline numerics {

/// Some of the coordinates, by their numbers.
using Subset = std::vector<std::size_t>;
Subset all_indices(std::size_t size);

/// Of the submatrix with the rows and columns in `subset`, scaled to a unit diagonal so that the units of the
/// coordinates do not matter. The eigenvalues ascend. If they cannot be found, all numbers are NaN.
class Spectrum {
 public:
  Spectrum(const Matrix& symmetric, Subset subset);
  explicit Spectrum(const Matrix& symmetric) : Spectrum(symmetric, all_indices(symmetric.rows)) {}

  Vector values;
  /// A column for each eigenvalue, and a row for each member of the subset.
  Matrix vectors;

  /// A matrix W with W Wᵀ the inverse, or the matrix itself. It has the original's rows, zero outside the subset.
  /// Eigenvalues at the level of rounding error are raised to it, so that W is finite.
  [[nodiscard]] Matrix inverse_root() const { return root_of_power(-1); }
  [[nodiscard]] Matrix root() const { return root_of_power(1); }

 private:
  [[nodiscard]] Matrix root_of_power(double power) const;

  std::size_t size_;
  Subset subset_;
  Vector scales_;
};

}  // namespace epic::inline numerics
