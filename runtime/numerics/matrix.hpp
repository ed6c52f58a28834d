// Dense linear algebra. No header includes Eigen, which is slow to compile.
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace epic::inline numerics {

using Vector = std::vector<double>;

/// Column-major.
struct Matrix {
  std::size_t rows = 0, columns = 0;
  Vector entries = Vector(rows * columns);

  double& operator()(std::size_t row, std::size_t column) { return entries[column * rows + row]; }
  double operator()(std::size_t row, std::size_t column) const { return entries[column * rows + row]; }
  [[nodiscard]] Vector column(std::size_t index) const {
    return {&entries[index * rows], &entries[index * rows] + rows};
  }
};

Matrix operator*(const Matrix& a, const Matrix& b);
Vector operator*(const Matrix& a, const Vector& x);
Matrix transposed(const Matrix& a);
/// `aᵀ x`.
Vector transposed_times(const Matrix& a, const Vector& x);
/// `a + factor*b`.
Matrix plus(Matrix a, double factor, const Matrix& b);
Vector plus(Vector a, double factor, const Vector& b);
double dot(const Vector& a, const Vector& b);
double largest_magnitude(const Vector& numbers);

/// Nothing if `a` is singular.
std::optional<Matrix> solve(const Matrix& a, const Matrix& b);
std::optional<Vector> solve(const Matrix& a, const Vector& b);

/// Orthonormal bases of the space that the columns of `a` span, and of its orthogonal complement. The rank is that
/// of a pivoted QR factorisation, in which pivots below `threshold` times the largest count as zero.
struct Spaces {
  Matrix spanned, rest;
};
Spaces column_spaces(const Matrix& a, double threshold);

/// Largest real part first. Empty if an entry is not finite.
std::vector<std::complex<double>> eigenvalues(const Matrix& a);

}  // namespace epic::inline numerics
