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
    starts_.push_back(source.size);
    for (Expr place : {entry.row, entry.column})
      is_fixed &= std::ranges::none_of(place->args, [](Expr subscript) { return subscript->traits != 0; });
  }
  kernel_ = codegen::compile_kernel(source);
  if (is_fixed) fixed_pattern_ = pattern_at(banks, filled_among(kernel_(banks)));
}

bool SparseKernel::is_wide(const MatrixEntry& entry, std::size_t rows) {
  constexpr double most_a_row = 64;
  return entry.value->pool->combinations(entry.row->shape | entry.column->shape) >
         most_a_row * static_cast<double>(rows);
}

std::vector<std::size_t> SparseKernel::filled_among(const std::vector<double>& results) const {
  std::vector<std::size_t> filled;
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    if (!is_wide(entries_[k], size_)) continue;
    for (std::size_t result = starts_[k]; result < starts_[k + 1]; ++result) {
      if (results[result] != 0) filled.push_back(result);
    }
  }
  return filled;
}

SparseKernel::Pattern SparseKernel::pattern_at(Banks banks, std::vector<std::size_t> filled) const {
  Pattern pattern;
  std::vector<SparseMatrix::Triplet> places;
  Evaluator at(banks);
  auto next_filled = filled.begin();
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const MatrixEntry& entry = entries_[k];
    const auto indices = entry.value->pool->indices(entry.row->shape | entry.column->shape);
    const auto place = [&](std::size_t result) {
      const auto row = at.position(entry.row), column = at.position(entry.column);
      if (!row || !column || !numbers_[*row] || !numbers_[*column]) return;
      places.push_back({*numbers_[*row], *numbers_[*column], 0});
      pattern.results.push_back(result);
    };
    if (!is_wide(entry, size_)) {
      std::size_t result = starts_[k];
      at.for_each(indices, [&] { place(result++); });
    }
    for (; next_filled != filled.end() && *next_filled < starts_[k + 1]; ++next_filled) {
      auto rest = static_cast<std::int64_t>(*next_filled - starts_[k]);
      for (auto each = indices.rbegin(); each != indices.rend(); ++each) {
        const Index* index = *each;
        at.set(index, index->extent.first + rest % index->extent.count);
        rest /= index->extent.count;
      }
      place(*next_filled);
    }
  }
  pattern.matrix = SparseMatrix::from(size_, places, &pattern.slots);
  pattern.filled = std::move(filled);
  return pattern;
}

SparseMatrix SparseKernel::operator()(Banks banks) const {
  const std::vector<double> results = kernel_(banks);
  std::vector<std::size_t> filled = filled_among(results);
  // A pattern with stray zeros would serve, but the last digits of a solution would then depend on the first call.
  const bool is_same = fixed_pattern_ && fixed_pattern_->filled == filled;
  std::optional<Pattern> current;
  const Pattern& pattern = is_same ? *fixed_pattern_ : current.emplace(pattern_at(banks, std::move(filled)));
  SparseMatrix matrix = pattern.matrix;
  for (std::size_t i = 0; i < pattern.slots.size(); ++i) matrix.values[pattern.slots[i]] += results[pattern.results[i]];
  return matrix;
}

}  // namespace epic::events
