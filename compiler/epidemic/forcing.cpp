#include "compiler/epidemic/forcing.hpp"

#include <algorithm>

#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/differentiate.hpp"

namespace epic::epidemic {
namespace {

Exprs forced_rates(const Model& model, const Coincidences& known) {
  Rewriter by_memory = differentiator([](Expr e) -> Expr {
    return e->op == Op::element ? e->pool->number(e->symbol->traits & trait::memory ? 1 : 0) : nullptr;
  });
  const bool has_kernels = std::ranges::any_of(
      model.memories, [](const Memory& memory) { return memory.kind == Memory::Kind::convolution && !memory.window; });
  Exprs rates;
  for (const Flow& flow : model.flows) {
    const bool is_renewal = has_kernels && std::ranges::any_of(model.memories, [&](const Memory& memory) {
                              return !memory.window && reads(flow.rate, memory.place->symbol);
                            });
    // In a renewal equation, the initial cases' infectivity is a function of time, but it is not forcing.
    const Expr rate = is_renewal ? by_memory(flow.rate) : flow.rate;
    if (!rate->has(trait::time | trait::latch)) continue;
    for (const auto* ends : {&flow.sources, &flow.targets}) {
      for (const End& end : *ends) rates.push_back(replace(multiply(end.count, rate), known));
    }
  }
  return rates;
}

bool is_linear_in_time(Expr e) {
  return !partial(e, e->pool->time())->has(trait::time) &&
         !contains(e, [](Expr part) { return part->op == Op::call && part->has(trait::time); });
}

}  // namespace

Forcing forcing_of(const Model& model, const Coincidences& known) {
  Forcing forcing = model.events.empty() ? Forcing::none : Forcing::passing;
  const auto note = [&](Forcing found) { forcing = std::max(forcing, found); };
  for (const Event& event : model.events) {
    if (event.period && !event.last) note(Forcing::lasting);
  }
  visit(forced_rates(model, known), [&](Expr e) {
    if (!e->has(trait::time | trait::latch)) return false;
    const bool passes = (e->op == Op::named && e->name->starts_with("series")) ||
                        (e->is_comparison() && is_linear_in_time(subtract(e->args[0], e->args[1])));
    note(e == model.pool->time() ? Forcing::lasting : Forcing::passing);
    return !passes;
  });
  return forcing;
}

bool is_seasonal(const Model& model) {
  bool seasonal = model.events.empty();
  visit(forced_rates(model, {}), [&](Expr e) {
    const bool repeats = e->op == Op::call && !e->has(trait::latch) && is_linear_in_time(e->args[0]) &&
                         (e->function == Function::sin || e->function == Function::cos || reads_calendar(e) ||
                          (e->function == Function::mod && !e->args[1]->has(trait::varying)));
    seasonal &= e != model.pool->time() && !(e->symbol && (e->symbol->traits & trait::latch));
    return !repeats;
  });
  return seasonal;
}

}  // namespace epic::epidemic
