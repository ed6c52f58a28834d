// A numerical test of a candidate Lyapunov function: a random search for a state at which it increases.
#pragma once

#include "runtime/analysis/stability.hpp"

namespace epic::analysis {

struct LyapunovSearch {
  Expr derivative;
  /// A feasible state at which the function rises, if one was found.
  std::optional<Values> counterexample;
  std::size_t states_tried;
};

/// Searches the feasible states, far from the equilibria and near them, for one where `function` rises.
LyapunovSearch search_lyapunov(const Model& model, const Column& function, const SteadySystem& system,
                               const Values& start, const std::vector<Equilibrium>& equilibria, const Context& context);

}  // namespace epic::analysis
