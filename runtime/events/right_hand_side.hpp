#pragma once

#include <memory>

#include "runtime/events/sparse_kernel.hpp"

namespace epic::events {

/// A compiled right-hand side, which threads can share. Its Jacobians are compiled when first asked for, since most
/// runs never turn stiff.
class RightHandSide {
 public:
  /// `product` is the compiled `jacobian_source`, if the caller has it already.
  RightHandSide(Stores stores, codegen::Kernel values, std::optional<codegen::Kernel> product = {});

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] double work() const { return values_.work(); }
  void operator()(Banks banks, double* result) const { values_(banks, result); }

  /// The exact Jacobian times `direction`.
  void jacobian_times(Banks banks, const double* direction, double* result) const;
  /// The exact Jacobian, column by column.
  void jacobian(Banks banks, double* columns) const;
  /// The Jacobian without the couplings that would make it dense: enough for a preconditioner.
  [[nodiscard]] SparseMatrix sparse_jacobian(Banks banks) const;

  static codegen::KernelSource jacobian_source(const Stores& stores, std::size_t size);

 private:
  struct Jacobians;
  codegen::Kernel values_;
  std::shared_ptr<Jacobians> jacobians_;
};

}  // namespace epic::events
