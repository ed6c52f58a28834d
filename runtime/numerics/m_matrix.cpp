#include "runtime/numerics/m_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace epic::inline numerics {
namespace {

/// What KLU spends on each row beside its arithmetic, in operations, to factor and to solve.
constexpr double factoring_overhead = 200, solving_overhead = 30;

}  // namespace

bool MMatrixSolver::use(SparseMatrix matrix) {
  matrix_ = std::move(matrix);
  cost_ = factors_.cost(matrix_);
  is_factored_ = false;
  Vector x(matrix_.size(), 1);
  if (!iterate(x)) {
    if (!factor()) return false;
    factors_.solve(x.data());
  }
  return std::ranges::all_of(x, [](double entry) { return entry > 0; });
}

bool MMatrixSolver::factor() {
  work_ += cost_.factoring + factoring_overhead * static_cast<double>(matrix_.size());
  return is_factored_ = factors_.factor(matrix_);
}

void MMatrixSolver::solve(Vector& x) {
  if (!is_factored_ && iterate(x)) return;
  if (!is_factored_ && !factor()) {
    std::ranges::fill(x, std::nan(""));
    return;
  }
  work_ += cost_.solving + solving_overhead * static_cast<double>(matrix_.size());
  factors_.solve(x.data());
}

/// Each column in turn passes on what is left of its right side. That remainder is the residual, and since it is never
/// found by subtraction, the smallest entries come out as accurately as the largest.
bool MMatrixSolver::iterate(Vector& x) {
  // Factors serve about this many right sides. Fewer sweeps than `fewest_sweeps` are not worth trying.
  constexpr double solves_a_matrix = 50, fewest_sweeps = 20;
  constexpr double rounding = std::numeric_limits<double>::epsilon();
  const std::size_t size = matrix_.size();
  const double sweep_work = 2 * static_cast<double>(matrix_.values.size()),
               most_sweeps = (cost_.factoring / solves_a_matrix + cost_.solving) / sweep_work;
  if (most_sweeps < fewest_sweeps) return false;
  Vector diagonal(size), residual = x, solution(size), moved(size);
  for (std::size_t j = 0; j < size; ++j) {
    const auto first = matrix_.rows.begin() + matrix_.starts[j], end = matrix_.rows.begin() + matrix_.starts[j + 1];
    diagonal[j] = matrix_.values[std::lower_bound(first, end, static_cast<std::int64_t>(j)) - matrix_.rows.begin()];
    if (!(diagonal[j] > 0)) return false;
  }
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    work_ += sweep_work;
    bool is_settled = true;
    for (std::size_t j = 0; j < size; ++j) {
      const double step = residual[j] / diagonal[j];
      if (!std::isfinite(step)) return false;
      if (std::abs(step) <= rounding * moved[j]) continue;
      is_settled = false;
      solution[j] += step;
      moved[j] += std::abs(step);
      for (auto k = matrix_.starts[j]; k < matrix_.starts[j + 1]; ++k)
        residual[matrix_.rows[k]] -= matrix_.values[k] * step;
      residual[j] = 0;
    }
    if (is_settled) return x = std::move(solution), true;
  }
  return false;
}

}  // namespace epic::inline numerics
