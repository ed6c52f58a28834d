#include "runtime/inference/spectrum.hpp"

#include <Eigen/Eigenvalues>
#include <numeric>

namespace epic::inference {

Subset all_of(std::size_t size) {
  Subset all(size);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Spectrum::Spectrum(const Matrix& symmetric, Subset subset)
    : values(subset.size()), vectors{subset.size(), subset.size()}, size_(symmetric.rows), subset_(std::move(subset)) {
  if (subset_.empty()) return;
  for (const std::size_t i : subset_) scales_.push_back(std::sqrt(std::max(std::abs(symmetric(i, i)), 1e-300)));
  for (std::size_t j = 0; j < subset_.size(); ++j) {
    for (std::size_t i = 0; i < subset_.size(); ++i)
      vectors(i, j) = symmetric(subset_[i], subset_[j]) / scales_[i] / scales_[j];
  }
  const auto count = static_cast<Eigen::Index>(subset_.size());
  const Eigen::MatrixXd scaled = Eigen::Map<Eigen::MatrixXd>(vectors.entries.data(), count, count);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scaled);
  std::copy_n(solver.eigenvalues().data(), values.size(), values.begin());
  std::copy_n(solver.eigenvectors().data(), vectors.entries.size(), vectors.entries.begin());
}

Matrix Spectrum::root_of_power(double power) const {
  Matrix root{size_, subset_.size()};
  for (std::size_t j = 0; j < subset_.size(); ++j) {
    const double length = std::pow(std::max(values[j], 1e-14), power / 2);
    for (std::size_t i = 0; i < subset_.size(); ++i)
      root(subset_[i], j) = vectors(i, j) * length * std::pow(scales_[i], power);
  }
  return root;
}

Vector transposed_times(const Matrix& a, const Vector& x) {
  Vector result(a.columns);
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) result[j] += a(i, j) * x[i];
  }
  return result;
}

}  // namespace epic::inference
