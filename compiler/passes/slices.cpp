#include "compiler/passes/slices.hpp"

namespace epic::passes {

Model with_only_counts(Model model, const std::function<bool(const Tally&)>& wanted) {
  std::erase_if(model.counts, [&](const Tally& count) { return !wanted || !wanted(count); });
  return model;
}

Model event_outline(Model model, const std::function<bool(Expr rate)>& wanted) {
  std::erase_if(model.flows, [&](const Flow& flow) { return !wanted(flow.rate); });
  std::erase_if(model.equations, [&](const Equation& equation) { return !wanted(equation.store.value); });
  model.totals.clear();
  model.counts.clear();
  model.memories.clear();
  model.fixed_stays.clear();
  return model;
}

}  // namespace epic::passes
