// The disease-free and the wholly susceptible state as expressions, for the formulas of the reproduction numbers.
#pragma once

#include "compiler/epidemic/immunity.hpp"
#include "compiler/epidemic/linearise.hpp"

namespace epic::epidemic {

/// The expression to substitute for each element of the state. Those without a closed form are left as they are.
using SymbolicState = std::unordered_map<Expr, Expr>;

class ClosedForms {
 public:
  /// The time, the series and the outcome of each condition are fixed at their values in `frozen`.
  ClosedForms(const CanonicalGraph& graph, const Roles& roles, const Values& frozen,
              const Context& context = background_context());

  /// With `solved`, the equilibrium is substituted. Without it, only the compartments that stay empty are replaced.
  [[nodiscard]] SymbolicState disease_free(bool solved) const;
  [[nodiscard]] SymbolicState wholly_susceptible(const Transfers& losses_of_immunity, bool solved) const;

  /// `e` at one of those states, in the parameters and `N`.
  [[nodiscard]] Expr at(const SymbolicState& state, Expr e) const;

  [[nodiscard]] const Context& context() const { return context_; }

 private:
  [[nodiscard]] Expr frozen(Expr e) const;
  [[nodiscard]] bool starts_empty(const Vertex* vertex) const;
  [[nodiscard]] Expr element_at(std::size_t position) const;
  /// What a state that was put back stands for, at each of its elements.
  [[nodiscard]] SymbolicState remainders() const;
  void solve(const Exprs& unknowns, const Exprs& equations);

  const CanonicalGraph& graph_;
  const Model& model_;
  const Roles& roles_;
  const Values& frozen_;
  const Context& context_;
  /// The sum of the compartments; the same sum named `N`, or null if that name is taken; and its value at equilibrium.
  Expr everyone_, total_, size_;
  /// The compartment that holds everyone, if one does.
  Expr sole_ = nullptr;
  SymbolicState empty_, disease_free_;
};

}  // namespace epic::epidemic
