#include "runtime/events/sparse_kernel.hpp"

#include "compiler/symbolic/algebra.hpp"

namespace epic {

SparseKernel::SparseKernel(const std::vector<MatrixEntry>& entries, const std::vector<std::size_t>& positions,
                           std::size_t state_size, Banks banks) {
  std::vector<std::optional<std::size_t>> numbers(state_size);
  for (std::size_t i = 0; i < positions.size(); ++i) numbers[positions[i]] = i;
  KernelSource source{"matrix entries"};
  std::vector<SparseMatrix::Triplet> places;
  Evaluator at(banks);
  for (const MatrixEntry& entry : entries) {
    // An entry that many turns of a loop add to is summed in the kernel, not listed for each.
    const Shape apart = entry.row->shape | entry.column->shape;
    const auto indices = entry.value->pool->indices(apart);
    std::size_t result = source.append(sum_over(entry.loops & ~apart, entry.value), indices);
    at.for_each(indices, [&] {
      const auto row = at.position(entry.row), column = at.position(entry.column);
      if (row && column && numbers[*row] && numbers[*column]) {
        places.push_back({*numbers[*row], *numbers[*column], 0});
        results_.push_back(result);
      }
      ++result;
    });
  }
  pattern_ = SparseMatrix::from(positions.size(), places, &slots_);
  kernel_ = compile_kernel(source);
}

SparseMatrix SparseKernel::operator()(Banks banks) const {
  const std::vector<double> results = kernel_(banks);
  SparseMatrix matrix = pattern_;
  for (std::size_t i = 0; i < slots_.size(); ++i) matrix.values[slots_[i]] += results[results_[i]];
  return matrix;
}

}  // namespace epic
