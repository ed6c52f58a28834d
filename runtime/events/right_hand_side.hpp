#pragma once

#include "runtime/events/sparse_kernel.hpp"

namespace epic {

/// A compiled right-hand side. Its derivatives are compiled when first asked for, since most runs never turn stiff.
class RightHandSide {
 public:
  RightHandSide(Stores stores, Kernel values, std::optional<Kernel> product = {})
      : stores_(std::move(stores)), values_(std::move(values)), product_(std::move(product)) {}

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  void operator()(Banks banks, double* result) const { values_(banks, result); }

  /// The exact Jacobian times `direction`.
  void jacobian_times(Banks banks, const double* direction, double* result) const;
  /// The exact Jacobian, column by column.
  void jacobian(Banks banks, double* columns) const;
  /// The Jacobian without the couplings that would fill it in: enough to precondition with.
  [[nodiscard]] SparseMatrix sparse_jacobian(Banks banks) const;

  static KernelSource jacobian_source(const Stores& stores, std::size_t size);

 private:
  Stores stores_;
  Kernel values_;
  mutable std::optional<Kernel> product_;
  mutable std::optional<SparseKernel> sparse_;
};

}  // namespace epic
