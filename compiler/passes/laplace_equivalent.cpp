#include "compiler/passes/laplace_equivalent.hpp"

#include "compiler/symbolic/differentiate.hpp"

namespace epic::passes {
namespace {

/// The per-capita exit rate that, competing with the other exits' `hazard`, lets the same share exp(-hazard*duration)
/// of people complete the stay as a fixed `duration` does.
Expr equivalent_exit(Expr duration, Expr hazard) {
  // Below this, exp(x) - 1 loses more digits than the series of x/(exp(x) - 1) leaves out.
  constexpr double series_below = 1e-3;
  Pool& pool = *duration->pool;
  const Expr x = multiply(hazard, duration);
  const Expr near_zero = divide(add(pool, {pool.number(1), scale(x, -1, 2), scale(power(x, 2), 1, 12)}), duration);
  return select(compare(Op::less, call(Function::abs, {x}), pool.number(series_below)), near_zero,
                divide(hazard, offset(call(Function::exp, {x}), -1)));
}

}  // namespace

LaplaceEquivalent::LaplaceEquivalent(const Model& original)
    : model(original), original_parameters_(original.tables.size()) {
  Exprs rates;
  for (const Flow& flow : model.flows) rates.push_back(flow.rate);
  if (std::ranges::none_of(rates, [](Expr e) { return e->has(trait::memory); })) return;

  Pool& pool = *model.pool;
  rate = element(pool, model.add_parameter_array("rate", {}));
  // Stand-ins are made as they are met, and their inputs may hold further memories.
  Rewriter translate([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!e->has(trait::memory)) return e;
    const auto memory =
        std::ranges::find_if(original.memories, [&](const Memory& m) { return m.place->symbol == e->symbol; });
    if (memory == original.memories.end()) return nullptr;
    const auto at_place = [&](Expr value) {
      IndexValues values;
      for (std::size_t i = 0; i < e->args.size(); ++i) values.emplace_back(memory->place->args[i]->index, e->args[i]);
      return substitute(value, values);
    };
    for (const FixedStay& stay : original.fixed_stays) {
      if (memory->signal == stay.exposure) return at_place(stay.exposure);
      if (memory->place != stay.arrivals) continue;
      const Expr each = equivalent_exit(stay.duration, add(rewrite(stay.hazard), rate));
      return at_place(only_if(stay.exists, multiply(each, original.flows[stay.flow].sources[0].place)));
    }
    // A delay that two equations both write out has one stand-in, so that their terms are alike.
    auto known = std::ranges::find_if(stand_ins, [&](const StandIn& other) {
      return other.memory->kind == memory->kind && other.memory->signal == memory->signal &&
             other.memory->argument == memory->argument && other.memory->place->args == memory->place->args;
    });
    if (known == stand_ins.end()) {
      const Quantity& state = model.add_state({.kind = Quantity::Kind::state,
                                               .name = e->symbol->name,
                                               .span = memory->span,
                                               .indices = pool.indices(memory->place->shape)});
      known = stand_ins.insert(known, {&*memory, &state, nullptr});
    }
    return element(pool, known->state->symbol, e->args);
  });
  for (Flow& flow : model.flows) flow.rate = translate(flow.rate);
  for (Equation& equation : model.equations) equation.store.value = translate(equation.store.value);
  for (std::size_t i = 0; i < stand_ins.size(); ++i) add_stand_in(*stand_ins[i].memory, std::ref(translate));
  model.totals.clear();
  model.fixed_stays.clear();
  model.memories.clear();
}

void LaplaceEquivalent::add_stand_in(const Memory& memory, const std::function<Expr(Expr)>& translate) {
  Pool& pool = *model.pool;
  const Expr signal = translate(memory.signal), one = pool.number(1);
  const Expr weight = memory.kind == Memory::Kind::convolution
                          ? element(pool, model.add_parameter_array("kernel_integral", {}))
                          : call(Function::exp, {negate(multiply(rate, translate(memory.argument)))});
  StandIn& stand_in = *std::ranges::find(stand_ins, &memory, &StandIn::memory);
  if (memory.kind == Memory::Kind::convolution) stand_in.transform = weight;
  const Expr place = every_element(pool, *stand_in.state);

  // Where the input is a flow, the stand-in becomes one more of its targets, so that the flow graph links the two.
  Expr rest = signal;
  for (Expr term : terms_of(signal)) {
    for (Expr factor : factors_of(term)) {
      if (factor->op != Op::named || divide(term, factor)->has(trait::state) || factor->shape != place->shape) continue;
      const auto is_it = [&](const Flow& flow) { return flow.name == *factor->name; };
      if (std::ranges::count_if(model.flows, is_it) != 1) continue;
      Flow& flow = *std::ranges::find_if(model.flows, is_it);
      const Exprs subscripts(factor->args.begin() + 1, factor->args.end());
      // The canonical graph splits a flow whose written targets have shares.
      const bool is_split = std::ranges::any_of(flow.targets, [&](const End& end) {
        return !end.count->is_constant() && !stands_in(model.quantity(end.place->symbol));
      });
      if (!is_split && flow.loops == place->shape &&
          std::ranges::all_of(subscripts, [](Expr at) { return at->op == Op::index; }) &&
          unnamed(flow.rate) == unnamed(factor)) {
        flow.targets.push_back({place, multiply(weight, divide(term, factor))});
        rest = subtract(rest, term);
      }
    }
  }
  const Flow common{.label = stand_in.state->name, .span = memory.span, .loops = place->shape};
  Flow& inflow = model.flows.emplace_back(common);
  inflow.targets = {{place, weight}};
  inflow.rate = rest;
  Flow& outflow = model.flows.emplace_back(common);
  outflow.sources = {{place, one}};
  outflow.rate = place;
}

bool LaplaceEquivalent::stands_in(const Quantity* state) const {
  return std::ranges::count(stand_ins, state, &StandIn::state) > 0;
}

Values LaplaceEquivalent::extended(Values values) const {
  if (values.state.size() == model.state_size && values.parameters.size() == model.tables.size()) return values;
  values.state.resize(model.state_size);
  for (const StandIn& stand_in : stand_ins) {
    const Symbol& slot = *stand_in.memory->place->symbol;
    std::copy_n(&values.parameters[slot.offset], slot.size(), &values.state[stand_in.state->symbol->offset]);
  }
  values.parameters.resize(original_parameters_);
  values.parameters.resize(model.tables.size());
  return values;
}

}  // namespace epic::passes
