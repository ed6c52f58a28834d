#pragma once

#include "compiler/codegen/kernel.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "runtime/numerics/sparse.hpp"

namespace epic {

/// A matrix whose pattern is found once, and whose entries are compiled.
class SparseKernel {
 public:
  /// Only the listed positions of the state become rows and columns. `banks` serves subscripts that read parameters.
  SparseKernel(const std::vector<MatrixEntry>& entries, const std::vector<std::size_t>& positions,
               std::size_t state_size, Banks banks);

  [[nodiscard]] SparseMatrix operator()(Banks banks) const;

 private:
  Kernel kernel_;
  SparseMatrix pattern_;
  /// For each entry that is kept: its result of the kernel, and its place in the matrix.
  std::vector<std::size_t> results_, slots_;
};

}  // namespace epic
