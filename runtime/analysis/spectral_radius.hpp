// The spectral radius of F V⁻¹: directly where the matrices are small, and by iteration where they are not.
#pragma once

#include <functional>

#include "compiler/support/context.hpp"
#include "runtime/numerics/m_matrix.hpp"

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
    /// Whether writing them out takes long all the same.
    bool is_wide = false;
  };
  explicit SparseSpectralRadius(const Context& context) : context_(context) {}

  double operator()(const Infections& infections, SparseMatrix transitions);
  /// The last digits of a radius depend on the vector that the iteration starts from.
  void start_afresh() { mode_.clear(), needs_inverse_ = false; }

 private:
  using Generation = std::function<Vector(Vector)>;
  /// Nothing, with `mode_` as it was, unless the bounds close.
  std::optional<double> by_arnoldi(const Generation& generation, double gap);
  /// V - F/r, for trial values of r.
  class Pencil;
  double by_inverse_iteration(const Pencil& pencil, double low, double high);

  const Context& context_;
  MMatrixSolver factors_, trial_factors_;
  /// The last dominant eigenvector, to start from next time.
  Vector mode_;
  /// Whether Arnoldi's method has fallen short, or been the dearer, since the last fresh start.
  bool needs_inverse_ = false;
};

}  // namespace epic::analysis
