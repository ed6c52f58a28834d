#include "compiler/epidemic/forcing.hpp"

#include <algorithm>

#include "compiler/symbolic/differentiate.hpp"

namespace epic {

Forcing forcing_of(const Model& model) {
  Forcing forcing = model.events.empty() ? Forcing::none : Forcing::passing;
  const auto note = [&](Forcing found) { forcing = std::max(forcing, found); };
  for (const Event& event : model.events) {
    if (event.period && !event.last) note(Forcing::lasting);
  }
  Exprs rates;
  for (const Flow& flow : model.flows) {
    // In a renewal equation, the first cases' own infectivity is a function of time, and no forcing.
    if (!flow.rate->has(trait::memory) || !model.age) rates.push_back(flow.rate);
  }
  visit(rates, [&](Expr e) {
    if (!e->has(trait::time | trait::latch)) return false;
    const auto is_threshold = [&] {
      const Expr gap = subtract(e->args[0], e->args[1]);
      return !partial(gap, model.pool->time())->has(trait::time) &&
             !contains(gap, [](Expr part) { return part->op == Op::call && part->has(trait::time); });
    };
    const bool passes =
        (e->op == Op::named && e->name->starts_with("series")) || (e->is_comparison() && is_threshold());
    note(e == model.pool->time() ? Forcing::lasting : Forcing::passing);
    return !passes;
  });
  return forcing;
}

}  // namespace epic
