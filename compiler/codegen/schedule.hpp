// Orders a kernel's work into flat loop nests. Sums, and parts that vary with fewer indices than the loops around
// them, go to scratch arrays first, so each is computed once and no nest holds another.
#pragma once

#include "compiler/symbolic/expr.hpp"

namespace epic::codegen {

struct Statement {
  Expr target, value;
  /// Whether it may overwrite the target, instead of adding to it.
  bool first_write;
  /// Whether it multiplies the target instead.
  bool multiplies = false;
};

struct Nest {
  /// Outermost first.
  std::vector<const Index*> loops;
  /// Whether consecutive iterations of the innermost loop can run side by side.
  bool vectorisable = false;
  std::vector<Statement> statements;
  /// If set, the element of a sparse table at whose zeros every statement adds nothing.
  Expr sparse_factor = nullptr;
};

struct Schedule {
  std::vector<Nest> nests;
  std::size_t scratch_size = 0;

  /// Roughly how many operations it takes, counting a SIMD operation as one. It does not depend on the processor.
  [[nodiscard]] double work() const;
};

Schedule schedule(const Stores& stores);

}  // namespace epic::codegen
