#include <Eigen/Eigenvalues>
#include <algorithm>

#include "runtime/numerics/matrix.hpp"

namespace epic::inline numerics {
namespace {

/// Scales rows and columns by powers of two until their norms are alike (Parlett & Reinsch 1969), since
/// states such as people and pathogens differ by many orders of magnitude.
void balance(Eigen::MatrixXd& a) {
  for (int round = 0; round < 10; ++round) {
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      const double column = a.col(i).lpNorm<1>() - std::abs(a(i, i)), row = a.row(i).lpNorm<1>() - std::abs(a(i, i));
      if (column <= 0 || row <= 0) continue;
      const double factor = std::exp2(std::round(std::log2(row / column) / 2));
      a.col(i) *= factor;
      a.row(i) /= factor;
    }
  }
}

/// The strongly connected components of the matrix's graph. A chain of equal stages is a Jordan block, whose
/// eigenvalues rounding would scatter; split into components, it gives them exactly.
std::vector<std::vector<std::size_t>> irreducible_blocks(const Matrix& a) {
  if (a.rows == 1) return {{0}};
  std::vector<std::vector<std::size_t>> onward(a.rows), backward(a.rows);
  for (std::size_t j = 0; j < a.rows; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) {
      if (i != j && a(i, j) != 0) onward[j].push_back(i), backward[i].push_back(j);
    }
  }
  const auto reach = [&](std::size_t start, bool forward, const std::vector<bool>& excluded) {
    std::vector<bool> seen(a.rows);
    seen[start] = true;
    for (std::vector<std::size_t> pending{start}; !pending.empty();) {
      const std::size_t i = pending.back();
      pending.pop_back();
      for (const std::size_t j : (forward ? onward : backward)[i]) {
        if (!seen[j] && !excluded[j]) seen[j] = true, pending.push_back(j);
      }
    }
    return seen;
  };
  std::vector<std::vector<std::size_t>> blocks;
  std::vector<bool> placed(a.rows);
  for (std::size_t i = 0; i < a.rows; ++i) {
    if (placed[i]) continue;
    const std::vector<bool> after = reach(i, true, placed), before = reach(i, false, placed);
    blocks.emplace_back();
    for (std::size_t j = i; j < a.rows; ++j) {
      if (after[j] && before[j]) placed[j] = true, blocks.back().push_back(j);
    }
  }
  return blocks;
}

}  // namespace

std::vector<std::complex<double>> eigenvalues(const Matrix& a) {
  std::vector<std::complex<double>> values;
  if (!std::isfinite(largest_magnitude(a.entries))) return values;
  for (const auto& block : irreducible_blocks(a)) {
    if (block.size() == 1) {
      values.emplace_back(a(block[0], block[0]));
      continue;
    }
    const auto size = static_cast<Eigen::Index>(block.size());
    Eigen::MatrixXd part(size, size);
    for (Eigen::Index i = 0; i < part.size(); ++i) part(i % size, i / size) = a(block[i % size], block[i / size]);
    balance(part);
    const Eigen::EigenSolver<Eigen::MatrixXd> solver(part, false);
    if (solver.info() != Eigen::Success) return {};
    values.insert(values.end(), solver.eigenvalues().begin(), solver.eigenvalues().end());
  }
  std::ranges::sort(values, std::greater<>(), [](std::complex<double> z) { return std::pair(z.real(), z.imag()); });
  return values;
}

}  // namespace epic::inline numerics
