// The disease-free and the wholly susceptible state as expressions, for the formulas of the reproduction numbers.
#pragma once

#include "compiler/epidemic/linearise.hpp"

namespace epic {

/// What stands for each state's element. One that has no closed form stands for itself.
using SymbolicState = std::unordered_map<Expr, Expr>;

class ClosedForms {
 public:
  /// `frozen` gives the time, the series, and the side that each condition is on.
  ClosedForms(const LaplaceEquivalent& laplace, const Roles& roles, const Values& frozen);

  /// Unless `solved`, only those compartments are replaced that stay empty.
  [[nodiscard]] SymbolicState disease_free(bool solved) const;
  [[nodiscard]] SymbolicState wholly_susceptible(const Quantities& susceptible, bool solved) const;

  /// `e` at one of those states, in the parameters and `N`.
  [[nodiscard]] Expr at(const SymbolicState& state, Expr e) const;

 private:
  [[nodiscard]] Expr frozen(Expr e) const;
  [[nodiscard]] bool starts_empty(const Quantity& state) const;
  void solve(const Exprs& unknowns, const Exprs& equations);

  const LaplaceEquivalent& laplace_;
  const Model& model_;
  const Roles& roles_;
  const Values& frozen_;
  /// The sum of the compartments written out; as one name, if `N` is free for that; and its closed form.
  Expr everyone_, total_, size_;
  /// The compartment that holds everyone, if one does.
  Expr sole_ = nullptr;
  SymbolicState empty_, disease_free_;
};

}  // namespace epic
