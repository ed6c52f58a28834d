#include "runtime/events/right_hand_side.hpp"

#include <numeric>

#include <mutex>
#include "compiler/symbolic/vanishing.hpp"

namespace epic::events {

struct RightHandSide::Jacobians {
  Stores stores;
  std::once_flag product_compiled, sparse_compiled;
  std::optional<codegen::Kernel> product;
  std::optional<SparseKernel> sparse;
};

RightHandSide::RightHandSide(Stores stores, codegen::Kernel values, std::optional<codegen::Kernel> product)
    : values_(std::move(values)), jacobians_(std::make_shared<Jacobians>()) {
  jacobians_->stores = std::move(stores);
  jacobians_->product = std::move(product);
}

codegen::KernelSource RightHandSide::jacobian_source(const Stores& stores, std::size_t size) {
  return {"jacobian_times", differentiate(stores, along_direction), size};
}

void RightHandSide::jacobian_times(Banks banks, const double* direction, double* result) const {
  Jacobians& lazy = *jacobians_;
  std::call_once(lazy.product_compiled, [&] {
    if (!lazy.product) lazy.product = codegen::compile_kernel(jacobian_source(lazy.stores, size()));
  });
  banks[Bank::direction] = const_cast<double*>(direction);
  (*lazy.product)(banks, result);
}

void RightHandSide::jacobian(Banks banks, double* columns) const {
  std::vector<double> unit(size());
  for (std::size_t j = 0; j < size(); ++j) {
    unit[j] = 1;
    jacobian_times(banks, unit.data(), columns + j * size());
    unit[j] = 0;
  }
}

SparseMatrix RightHandSide::sparse_jacobian(Banks banks) const {
  Jacobians& lazy = *jacobians_;
  std::call_once(lazy.sparse_compiled, [&] {
    auto entries = matrix_entries(
        differentiate(lazy.stores, [](Expr e) { return is_population(e) ? e->pool->number(0) : along_direction(e); }));
    std::erase_if(entries, [&](const MatrixEntry& entry) { return SparseKernel::is_wide(entry, size()); });
    std::vector<std::size_t> positions(size());
    std::iota(positions.begin(), positions.end(), 0);
    lazy.sparse.emplace(entries, positions, size(), banks);
  });
  return (*lazy.sparse)(banks);
}

}  // namespace epic::events
