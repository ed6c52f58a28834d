// The next-generation matrix F V⁻¹ at a state, where F holds the new infections and V the other transitions of the
// infected (van den Driessche & Watmough 2002). It gives the reproduction number, growth rate and generation time.
#pragma once

#include "compiler/epidemic/linearise.hpp"
#include "runtime/analysis/spectral_radius.hpp"
#include "runtime/delay/kernel_shape.hpp"
#include "runtime/events/sparse_kernel.hpp"

namespace epic::analysis {

/// All `Values` here are those of the canonical graph.
class NextGeneration {
 public:
  NextGeneration(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context);

  /// The spectral radius of F V⁻¹. Infinite if some of the infected never leave, and NaN if F is negative.
  /// `weights`, if given, scale the new infections at each of `positions`.
  double number(const Values& values, const Vector& weights = {}) { return discounted(values, 0, weights); }
  std::optional<double> growth_rate(const Values& values);
  /// The mean age of infection at which infections are passed on.
  std::optional<double> generation_time(const Values& values);

  /// From now on every number is NaN, and there is no growth rate.
  void withhold() { is_withheld_ = true; }

  [[nodiscard]] const epidemic::Linearisation& parts() const { return parts_; }
  [[nodiscard]] bool is_small() const;
  [[nodiscard]] const std::vector<std::size_t>& positions() const { return positions_; }
  /// F and V as dense matrices.
  std::pair<Matrix, Matrix> matrices(const Values& values, double rate = 0);
  /// The values with each memory kernel's Laplace transform taken at `rate`, valid until the next call. Null if one
  /// diverges.
  const Values* at_rate(const Values& values, double rate);

 private:
  /// The radius when each route is discounted by exp(-rate * the time it takes).
  double discounted(const Values& values, double rate, const Vector& weights = {});
  double large_radius(const Values& values, double rate, const Vector& weights);
  std::pair<Matrix, Matrix> dense_matrices(const Values& adjusted, double rate);
  /// The kernel's matrix times `direction_`, at `positions_`.
  void product(const codegen::Kernel& kernel, const Values& values, double* result);

  const Model& model_;
  const passes::LaplaceEquivalent& laplace_;
  const Context& context_;
  epidemic::Linearisation parts_;
  std::vector<std::size_t> positions_;
  /// 1 for real states, which the growth rate discounts, and 0 for those that stand in for a memory.
  Vector lingers_;
  codegen::Kernel infections_, transitions_;
  bool is_withheld_ = false;
  /// Laid out like the state. Between calls the direction is zero.
  Vector direction_, result_;

  std::optional<events::SparseKernel> sparse_infections_, sparse_transitions_;
  /// Empty if there are too many to write out.
  std::vector<MatrixEntry> infection_entries_;
  SparseSpectralRadius sparse_radius_;

  Values adjusted_;
  /// A cache: the memory kernels for the last parameters, and their integrals.
  std::vector<double> shaped_for_;
  std::vector<std::pair<std::unique_ptr<delay::KernelShape>, double>> shapes_;
};

}  // namespace epic::analysis
