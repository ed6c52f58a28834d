#include "runtime/numerics/matrix.hpp"

#include <Eigen/LU>
#include <Eigen/QR>
#include <numeric>

namespace epic::inline numerics {
namespace {

Eigen::Map<const Eigen::MatrixXd> view(const Matrix& a) {
  return {a.entries.data(), static_cast<Eigen::Index>(a.rows), static_cast<Eigen::Index>(a.columns)};
}

Matrix copy_of(const Eigen::MatrixXd& a) {
  return {static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(a.cols()), {a.data(), a.data() + a.size()}};
}

}  // namespace

Matrix operator*(const Matrix& a, const Matrix& b) { return copy_of(view(a) * view(b)); }
Vector operator*(const Matrix& a, const Vector& x) { return (a * Matrix{x.size(), 1, x}).entries; }
Matrix transposed(const Matrix& a) { return copy_of(view(a).transpose()); }

Vector transposed_times(const Matrix& a, const Vector& x) {
  Vector result(a.columns);
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) result[j] += a(i, j) * x[i];
  }
  return result;
}

Vector plus(Vector a, double factor, const Vector& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

Matrix plus(Matrix a, double factor, const Matrix& b) {
  a.entries = plus(std::move(a.entries), factor, b.entries);
  return a;
}

double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

double largest_magnitude(const Vector& numbers) {
  double largest = 0;
  for (const double x : numbers) largest = std::isnan(x) || std::abs(x) > largest ? std::abs(x) : largest;
  return largest;
}

std::optional<Matrix> solve(const Matrix& a, const Matrix& b) {
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors{Eigen::MatrixXd(view(a))};
  if ((factors.matrixLU().diagonal().array() == 0).any()) return std::nullopt;
  Matrix solution = copy_of(factors.solve(Eigen::MatrixXd(view(b))));
  return std::isfinite(largest_magnitude(solution.entries)) ? std::optional(std::move(solution)) : std::nullopt;
}

std::optional<Vector> solve(const Matrix& a, const Vector& b) {
  const auto solution = solve(a, Matrix{b.size(), 1, b});
  return solution ? std::optional(solution->entries) : std::nullopt;
}

Spaces column_spaces(const Matrix& a, double threshold) {
  if (a.entries.empty()) return {{a.rows, 0}, copy_of(Eigen::MatrixXd::Identity(view(a).rows(), view(a).rows()))};
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> factors{Eigen::MatrixXd(view(a))};
  factors.setThreshold(threshold);
  const Eigen::MatrixXd basis = factors.householderQ();
  return {copy_of(basis.leftCols(factors.rank())), copy_of(basis.rightCols(basis.cols() - factors.rank()))};
}

}  // namespace epic::inline numerics
