#include "runtime/numerics/spectrum.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>
#include <numeric>

namespace epic::inline numerics {

Subset all_indices(std::size_t size) {
  Subset all(size);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Spectrum::Spectrum(const Matrix& symmetric, Subset subset)
    : values(subset.size()), vectors{subset.size(), subset.size()}, size_(symmetric.rows), subset_(std::move(subset)) {
  if (subset_.empty()) return;
  constexpr double least_diagonal = std::numeric_limits<double>::min();
  for (const std::size_t i : subset_) scales_.push_back(std::sqrt(std::max(std::abs(symmetric(i, i)), least_diagonal)));
  for (std::size_t j = 0; j < subset_.size(); ++j) {
    for (std::size_t i = 0; i < subset_.size(); ++i)
      vectors(i, j) = symmetric(subset_[i], subset_[j]) / scales_[i] / scales_[j];
  }
  const auto count = static_cast<Eigen::Index>(subset_.size());
  const Eigen::MatrixXd scaled = Eigen::Map<Eigen::MatrixXd>(vectors.entries.data(), count, count);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scaled);
  if (solver.info() != Eigen::Success) {
    for (Vector* numbers : {&values, &vectors.entries})
      std::ranges::fill(*numbers, std::numeric_limits<double>::quiet_NaN());
    return;
  }
  std::copy_n(solver.eigenvalues().data(), values.size(), values.begin());
  std::copy_n(solver.eigenvectors().data(), vectors.entries.size(), vectors.entries.begin());
}

Matrix Spectrum::root_of_power(double power) const {
  // The rounding error of an eigenvalue, for a unit diagonal.
  constexpr double least_eigenvalue = 1e-14;
  Matrix root{size_, subset_.size()};
  for (std::size_t j = 0; j < subset_.size(); ++j) {
    const double length = std::pow(std::max(values[j], least_eigenvalue), power / 2);
    for (std::size_t i = 0; i < subset_.size(); ++i)
      root(subset_[i], j) = vectors(i, j) * length * std::pow(scales_[i], power);
  }
  return root;
}

}  // namespace epic::inline numerics
