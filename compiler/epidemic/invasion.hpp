// A few cases in a population that has none, as a model that can be run with its switches and events.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

/// The uninfected follow the disease-free dynamics. The infected, who have no effect on them, follow
/// x' = (weight*F - V) x at any scale. Events act on the infected as they do on very few, so they must be scaled down
/// for those. Cases from outside are left out.
struct Invasion {
  /// The model must have no memory.
  Invasion(const CanonicalGraph& graph, const Roles& roles, const Context& context);

  /// Laid out like the graph's model, with more parameters.
  Model model;
  /// The same with the flows as written, to name them by.
  Model described;
  /// The places in the parameter bank of the weight, and of `late` (see `compiler/passes/clocks.hpp`).
  std::size_t weight = 0, late = 0;
  std::vector<std::size_t> infected;
};

}  // namespace epic::epidemic
