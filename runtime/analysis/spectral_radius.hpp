// The spectral radius of F V⁻¹: directly where the matrices are small, and by iteration where they are not.
#pragma once

#include <functional>

#include "compiler/support/context.hpp"
#include "runtime/numerics/matrix.hpp"
#include "runtime/numerics/sparse.hpp"

namespace epic::analysis {

/// Reachability in the graph with an edge from j to i for each nonzero `links(i, j)`: marks all that can be reached
/// from the marked rows, or with `backward`, all that can reach them.
void spread_marks(const Matrix& links, std::vector<bool>& marked, bool backward = false);

/// Takes out those whom no new infection reaches, or who never pass one on: how long they stay does not matter.
void keep_routes(Matrix& infections, Matrix& transitions);

/// Infinite unless the infected all leave in the end.
double dense_spectral_radius(Matrix infections, Matrix transitions);

class SparseSpectralRadius {
 public:
  struct Infections {
    std::function<Vector(const Vector&)> times;
    /// Empty if there are too many entries to write out.
    std::function<SparseMatrix()> written_out;
  };
  explicit SparseSpectralRadius(const Context& context) : context_(context) {}

  double operator()(const Infections& infections, SparseMatrix transitions);
  /// The last digits of a radius depend on the vector that the iteration starts from.
  void start_afresh() { mode_.clear(); }

 private:
  double by_inverse_iteration(const SparseMatrix& infections, const SparseMatrix& transitions, double low, double high);

  const Context& context_;
  SparseLu factors_, trial_factors_;
  /// The last dominant eigenvector, to start from next time.
  Vector mode_;
};

}  // namespace epic::analysis
