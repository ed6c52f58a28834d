#pragma once

#include "compiler/codegen/kernel.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "runtime/numerics/sparse.hpp"

namespace epic::events {

/// A sparse matrix whose entries are compiled. Its pattern is found once, unless a subscript reads a parameter.
class SparseKernel {
 public:
  /// Only the listed positions of the state become rows and columns.
  SparseKernel(const std::vector<MatrixEntry>& entries, const std::vector<std::size_t>& positions,
               std::size_t state_size, Banks banks);

  [[nodiscard]] SparseMatrix operator()(Banks banks) const;

 private:
  struct Pattern {
    SparseMatrix matrix;
    /// For each entry that is kept: its result of the kernel, and its place in the matrix.
    std::vector<std::size_t> results, slots;
  };
  [[nodiscard]] Pattern pattern_at(Banks banks) const;

  std::vector<MatrixEntry> entries_;
  /// For each position of the state, its row and column if it has one.
  std::vector<std::optional<std::size_t>> numbers_;
  std::size_t size_;
  codegen::Kernel kernel_;
  std::optional<Pattern> fixed_pattern_;
};

}  // namespace epic::events
