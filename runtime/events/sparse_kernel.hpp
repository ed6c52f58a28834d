#pragma once

#include "compiler/codegen/kernel.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "runtime/numerics/sparse.hpp"

namespace epic::events {

/// A sparse matrix whose entries are compiled. Its pattern is found once, unless a subscript reads a parameter or the
/// zeros of a wide entry move.
class SparseKernel {
 public:
  /// Only the listed positions of the state become rows and columns.
  SparseKernel(const std::vector<MatrixEntry>& entries, const std::vector<std::size_t>& positions,
               std::size_t state_size, Banks banks);

  [[nodiscard]] SparseMatrix operator()(Banks banks) const;
  [[nodiscard]] double work() const { return kernel_.work() + static_cast<double>(kernel_.size()); }

  /// Whether it has so many elements a row that only those that are not zero should be stored, as with travel between
  /// any two towns.
  static bool is_wide(const MatrixEntry& entry, std::size_t rows);

 private:
  struct Pattern {
    SparseMatrix matrix;
    /// For each entry that is kept: its result of the kernel, and its place in the matrix.
    std::vector<std::size_t> results, slots;
    /// The results of wide entries that are not zero.
    std::vector<std::size_t> filled;
  };
  [[nodiscard]] std::vector<std::size_t> filled_among(const std::vector<double>& results) const;
  [[nodiscard]] Pattern pattern_at(Banks banks, std::vector<std::size_t> filled) const;

  std::vector<MatrixEntry> entries_;
  /// Where each entry's results start, and where the last end.
  std::vector<std::size_t> starts_{0};
  /// For each position of the state, its row and column if it has one.
  std::vector<std::optional<std::size_t>> numbers_;
  std::size_t size_;
  codegen::Kernel kernel_;
  std::optional<Pattern> fixed_pattern_;
};

}  // namespace epic::events
