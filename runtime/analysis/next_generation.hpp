// Numbers from F and V at a state: the reproduction number, the growth rate and the generation time.
#pragma once

#include "compiler/epidemic/linearise.hpp"
#include "runtime/analysis/matrix.hpp"
#include "runtime/solve/kernel_shape.hpp"
#include "runtime/solve/sparse.hpp"

namespace epic {

/// All `Values` here are the surrogate's.
class NextGeneration {
 public:
  NextGeneration(const Surrogate& surrogate, const Roles& roles);

  /// The spectral radius of F V⁻¹. Infinite if some of the infected never leave.
  double number(const Values& values);
  std::optional<double> growth_rate(const Values& values);
  /// The mean age of infection at which infections are passed on.
  std::optional<double> generation_time(const Values& values);

  /// For each position of the state, the infections it suffers if there is one of each kind of infected.
  [[nodiscard]] Vector exposure(const Values& values) const;

  [[nodiscard]] bool is_small() const;
  [[nodiscard]] const std::vector<std::size_t>& positions() const { return positions_; }
  /// F and V as dense matrices.
  std::pair<Matrix, Matrix> matrices(const Values& values, double rate = 0);

 private:
  /// The radius when each route is discounted by exp(-rate * the time it takes).
  double discounted(const Values& values, double rate);
  double large_radius(const Values& values, double rate);
  double bisected_radius(const Values& values, const SparseMatrix& transitions, double low, double high);
  /// Nothing if a kernel's transform diverges.
  std::optional<Values> at_rate(const Values& values, double rate);
  [[nodiscard]] Vector product(const Kernel& kernel, const Values& values, const Vector& direction) const;

  const Surrogate& surrogate_;
  Linearisation parts_;
  std::vector<std::size_t> positions_;
  /// 1 for the infected who take time to pass through, 0 for stand-ins.
  Vector lingers_;
  Kernel infections_, transitions_;
  mutable std::optional<Kernel> exposure_;
  std::optional<SparseKernel> sparse_infections_, sparse_transitions_;
  SparseLu factors_, trial_factors_;
  /// The last dominant eigenvector, to start from next time.
  Vector mode_;

  /// The kernels for the parameters last met, and their integrals.
  std::vector<double> shaped_for_;
  std::vector<std::pair<std::unique_ptr<KernelShape>, double>> shapes_;
};

}  // namespace epic
