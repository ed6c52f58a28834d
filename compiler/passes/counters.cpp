#include "compiler/passes/counters.hpp"

#include "compiler/symbolic/algebra.hpp"

namespace epic::passes {

FlowCounters with_flow_counters(Model model, const std::string& name, std::size_t counters,
                                const std::vector<CountedFlow>& counted) {
  Pool& pool = *model.pool;
  Exprs places, rates(counters, pool.number(0));
  while (places.size() < counters)
    places.push_back(element(pool, model.add_state({.kind = Quantity::Kind::counter, .name = name}).symbol));

  for (const auto& [number, counter, weight] : counted) {
    if (!number) {
      rates[counter] = add(rates[counter], weight);
      model.equations.push_back({{places[counter], weight}, {}});
      continue;
    }
    Flow& flow = model.flows[*number];
    rates[counter] = add(rates[counter], sum_over(flow.loops, multiply(weight, flow.rate)));
    flow.targets.push_back({places[counter], weight});
  }
  return {std::move(model), std::move(places), std::move(rates)};
}

CountGauges with_count_gauges(Model model) {
  const auto add_gauge = [&](const std::string& flow, Expr place, Expr rate) {
    std::vector<const Index*> indices;
    for (Expr subscript : place->args) indices.push_back(subscript->index);
    const Quantity& gauge =
        model.add_state({.kind = Quantity::Kind::counter, .name = place->symbol->name, .indices = indices});
    model.totals.push_back({flow, every_element(*model.pool, gauge), rate});
    return gauge.symbol;
  };
  std::vector<const Symbol*> gauges, memory_gauges;
  for (const Tally& count : model.counts) gauges.push_back(add_gauge(count.flow, count.place, count.rate));
  for (const Memory& memory : model.memories) {
    if (memory.window) memory_gauges.push_back(add_gauge(memory.counted_flow, memory.place, memory.signal));
  }
  return {std::move(model), std::move(gauges), std::move(memory_gauges)};
}

}  // namespace epic::passes
