#include "compiler/passes/tangent.hpp"

namespace epic::passes {

Seed along_state_and_parameters(const Model& model) {
  auto tangents = std::make_shared<std::unordered_map<const Symbol*, const Symbol*>>();
  for (const auto& parameter : model.parameters) {
    const Symbol& symbol = *parameter->symbol;
    (*tangents)[&symbol] =
        model.pool->add_symbol({symbol.name, Bank::direction, model.state_size + symbol.offset, symbol.axes});
  }
  return [tangents](Expr e) -> Expr {
    if (e->op != Op::element) return nullptr;
    const auto found = tangents->find(e->symbol);
    return found == tangents->end() ? along_direction(e) : element(*e->pool, found->second, e->args);
  };
}

std::vector<double> initial_tangent(const Model& model, const Values& values, const std::vector<Override>& overrides,
                                    const ParameterRef& ref) {
  std::vector<double> tangent(model.state_size + model.tables.size());
  Banks banks = values.banks();
  banks[Bank::direction] = tangent.data();
  Rewriter derivative = differentiator(along_state_and_parameters(model));
  Evaluator value;
  for (const Assignment& assignment : model.setup) {
    const Store& store = assignment.store;
    const Symbol* symbol = store.target->symbol;
    double* bank = tangent.data() + (symbol->bank == Bank::state ? 0 : model.state_size);
    const Expr slope = derivative(store.value);
    value.use(banks);
    value.for_each(*model.pool, store.loops, [&] { bank[*value.position(store.target)] = value(slope); });
    const auto fix = [&](const ParameterRef& fixed, double change) {
      if (fixed.quantity->symbol == symbol)
        std::fill_n(bank + symbol->offset + fixed.element.value_or(0), fixed.element ? 1 : fixed.quantity->size(),
                    change);
    };
    for (const Override& each : overrides) fix(each.ref, 0);
    fix(ref, 1);
  }
  return tangent;
}

}  // namespace epic::passes
