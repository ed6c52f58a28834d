// Linear equations in a sparse M-matrix, such as the transitions of the infected.
#pragma once

#include <utility>

#include "runtime/numerics/matrix.hpp"
#include "runtime/numerics/sparse.hpp"

namespace epic::inline numerics {

/// By LU factors, unless they would fill in, as on a network with long links. There Gauss–Seidel iteration, which
/// converges for every nonsingular M-matrix, is used wherever it is quicker (Golub & Van Loan 2013).
class MMatrixSolver {
 public:
  /// False unless it is a nonsingular M-matrix, whose inverse has no negative entries. No entry off its diagonal
  /// should be positive.
  bool use(SparseMatrix matrix);
  /// Replaces the right side by the solution.
  void solve(Vector& x);
  /// In estimated operations: what LU factors of this matrix would take, and the work done since the last call.
  double cost_of_factors(const SparseMatrix& matrix) { return factors_.cost(matrix).factoring; }
  double take_work() { return std::exchange(work_, 0); }

 private:
  bool iterate(Vector& x);
  bool factor();

  SparseMatrix matrix_;
  SparseLu factors_;
  SparseLu::Cost cost_;
  bool is_factored_ = false;
  double work_ = 0;
};

}  // namespace epic::inline numerics
