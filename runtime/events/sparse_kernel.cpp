#include "runtime/events/sparse_kernel.hpp"

#include "compiler/symbolic/algebra.hpp"

namespace epic::events {

SparseKernel::SparseKernel(const std::vector<MatrixEntry>& entries, const std::vector<std::size_t>& positions,
                           std::size_t state_size, Banks banks)
    : entries_(entries), numbers_(state_size), size_(positions.size()) {
  for (std::size_t i = 0; i < positions.size(); ++i) numbers_[positions[i]] = i;

  codegen::KernelSource source{"matrix entries"};
  bool is_fixed = true;
  for (const MatrixEntry& entry : entries) {
    // An entry that many turns of a loop add to is summed in the kernel, not listed for each.
    const Shape apart = entry.row->shape | entry.column->shape;
    source.append(sum_over(entry.loops & ~apart, entry.value), entry.value->pool->indices(apart));
    for (Expr place : {entry.row, entry.column})
      is_fixed &= std::ranges::none_of(place->args, [](Expr subscript) { return subscript->traits != 0; });
  }
  kernel_ = codegen::compile_kernel(source);
  if (is_fixed) fixed_pattern_ = pattern_at(banks);
}

SparseKernel::Pattern SparseKernel::pattern_at(Banks banks) const {
  Pattern pattern;
  std::vector<SparseMatrix::Triplet> places;
  Evaluator at(banks);
  std::size_t result = 0;
  for (const MatrixEntry& entry : entries_) {
    at.for_each(*entry.value->pool, entry.row->shape | entry.column->shape, [&] {
      const auto row = at.position(entry.row), column = at.position(entry.column);
      if (row && column && numbers_[*row] && numbers_[*column]) {
        places.push_back({*numbers_[*row], *numbers_[*column], 0});
        pattern.results.push_back(result);
      }
      ++result;
    });
  }
  pattern.matrix = SparseMatrix::from(size_, places, &pattern.slots);
  return pattern;
}

SparseMatrix SparseKernel::operator()(Banks banks) const {
  std::optional<Pattern> current;
  const Pattern& pattern = fixed_pattern_ ? *fixed_pattern_ : current.emplace(pattern_at(banks));
  const std::vector<double> results = kernel_(banks);
  SparseMatrix matrix = pattern.matrix;
  for (std::size_t i = 0; i < pattern.slots.size(); ++i) matrix.values[pattern.slots[i]] += results[pattern.results[i]];
  return matrix;
}

}  // namespace epic::events
