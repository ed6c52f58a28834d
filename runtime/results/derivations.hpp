// A model's mathematics as expressions: its equations, its Jacobian and its next-generation matrix.
#pragma once

#include "compiler/support/context.hpp"
#include "runtime/analysis/transmission.hpp"

namespace epic::results {

/// One line of mathematics: `left = right`, or `left' = right` for a derivative.
struct Formula {
  Expr left, right;
  bool is_derivative = false;
};

/// The differential equations, followed by the names that they use.
std::vector<Formula> equations_of(const Model& model);

/// Square matrices over the same states: entry by entry, or else as their products with a vector.
struct Matrices {
  struct Named {
    std::string name;
    std::vector<Exprs> entries;
  };
  /// The model whose names the expressions use.
  const Model* model;
  std::vector<std::string> states = {};
  std::vector<Named> matrices = {};
  Expr r0 = nullptr;
  std::vector<std::vector<Formula>> products = {};
};

enum class MatrixLayout {
  /// Fails if there are too many.
  entries,
  /// Products, where a person could not read the entries.
  readable,
};

Matrices jacobian_of(const Model& model, MatrixLayout layout, const Context& context);
/// F, V and, if it is short, F V⁻¹ (van den Driessche & Watmough 2002). The result refers to `transmission`.
Matrices next_generation_of(const Model& model, analysis::Transmission& transmission, MatrixLayout layout,
                            const Context& context);

}  // namespace epic::results
