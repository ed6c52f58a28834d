#include "runtime/events/right_hand_side.hpp"

#include <numeric>

#include "compiler/symbolic/vanishing.hpp"

namespace epic {

KernelSource RightHandSide::jacobian_source(const Stores& stores, std::size_t size) {
  return {"jacobian_times", differentiate(stores, along_direction), size};
}

void RightHandSide::jacobian_times(Banks banks, const double* direction, double* result) const {
  if (!product_) product_ = compile_kernel(jacobian_source(stores_, size()));
  banks[Bank::direction] = const_cast<double*>(direction);
  (*product_)(banks, result);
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
  if (!sparse_) {
    constexpr double most_entries_a_row = 64;
    auto entries = matrix_entries(
        differentiate(stores_, [](Expr e) { return is_population(e) ? e->pool->number(0) : along_direction(e); }));
    std::erase_if(entries, [&](const MatrixEntry& entry) {
      return entry.value->pool->combinations(entry.row->shape | entry.column->shape) >
             most_entries_a_row * static_cast<double>(size());
    });
    std::vector<std::size_t> positions(size());
    std::iota(positions.begin(), positions.end(), 0);
    sparse_.emplace(entries, positions, size(), banks);
  }
  return (*sparse_)(banks);
}

}  // namespace epic
