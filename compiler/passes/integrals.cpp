#include "compiler/passes/integrals.hpp"

namespace epic::passes {

Model with_integral_counters(Model model) {
  for (Measure& measure : model.measures) {
    Column& argument = measure.argument;
    if (measure.kind != Measure::Kind::integral || argument.value->has(trait::report)) continue;
    const std::string& name = measure.place->symbol->name;
    const Quantity& counter = model.add_state(
        {.kind = Quantity::Kind::counter, .name = name, .span = argument.span, .indices = argument.indices});
    // A total, and not an equation, since no analysis of infection reads totals.
    model.totals.push_back({name, every_element(*model.pool, counter), argument.value});
    measure.kind = Measure::Kind::final;
    argument.value = model.totals.back().place;
  }
  return model;
}

}  // namespace epic::passes
