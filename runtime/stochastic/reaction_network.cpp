#include "runtime/stochastic/reaction_network.hpp"

#include <algorithm>
#include <set>

#include "compiler/passes/counters.hpp"
#include "compiler/passes/slices.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/stochastic/method_checks.hpp"

namespace epic::stochastic {
namespace {

/// Whether it adds up elements of the state, each of which belongs to just one of its own.
bool is_plain_sum(Expr e) {
  if (e->op == Op::element) return e->symbol->bank == Bank::state;
  if (e->op == Op::sum) return is_plain_sum(e->args[0]);
  return e->op == Op::add &&
         std::ranges::all_of(e->args, [&](Expr term) { return term->shape == e->shape && is_plain_sum(term); });
}

/// Reads the parameters that events set through symbols that are marked as varying.
Rewriter marking_event_targets(const Model& model) {
  std::unordered_map<const Symbol*, const Symbol*> marked;
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      Symbol twin = *action.target->symbol;
      twin.traits |= trait::latch;
      if (twin.bank == Bank::parameter) marked.try_emplace(action.target->symbol, model.pool->add_symbol(twin));
    }
  }
  return Rewriter([marked](Expr e, Rewriter& rewrite) -> Expr {
    if (e->op == Op::named) return rewrite(e->args[0]);
    const auto twin = marked.find(e->symbol);
    return twin == marked.end() ? nullptr : element(*e->pool, twin->second, rewrite.inside(e)->args);
  });
}

/// By chance a population can empty, and then its share `I/N` is taken to be 0 rather than 0/0.
Expr zero_where_empty(Expr original, Rewriter& rewrite) {
  if (original->op != Op::multiply || !original->has(trait::state)) return nullptr;
  const Expr e = rewrite.inside(original);
  Exprs above;
  bool divides = false;
  for (Expr factor : factors_of(e)) {
    if (factor->has(trait::state) && as_factor(factor).exponent < 0) divides = true;
    if (factor->has(trait::state) && as_factor(factor).exponent > 0) above.push_back(factor);
  }
  if (!divides || above.empty()) return e;
  const Expr zero = e->pool->number(0);
  return select(compare(Op::equal, multiply(*e->pool, above), zero), zero, e);
}

codegen::KernelSource rate_at_levels(const Flow& flow, Expr rate, std::size_t number) {
  Pool& pool = *rate->pool;
  IndexValues levels;
  for (const Index* index : pool.indices(flow.loops))
    levels.emplace_back(index, element(pool, pool.add_symbol({"level", Bank::direction, levels.size()})));
  codegen::KernelSource source{fmt::format("rate{}", number)};
  source.append(substitute(rate, levels), {});
  return source;
}

Stores arrivals_in_fixed_stays(const Model& model) {
  std::set<const Symbol*> compartments;
  for (const FixedStay& stay : model.fixed_stays) compartments.insert(model.flows[stay.flow].sources[0].place->symbol);
  Stores stores;
  for (const Flow& flow : model.flows) {
    for (const End& end : flow.targets) {
      if (compartments.contains(end.place->symbol))
        stores.push_back({in_bank(end.place, Bank::result), multiply(end.count, flow.rate), flow.loops});
    }
  }
  return stores;
}

double cost_of_all_rates(const std::vector<ReactionNetwork::Rate>& flows) {
  Exprs rates;
  for (const ReactionNetwork::Rate& rate : flows) {
    if (rate.value) rates.push_back(rate.value);
  }
  double cost = 0;
  visit(rates, [&](Expr e) {
    const bool is_slow = e->op == Op::call || (e->op == Op::power && as_factor(e).exponent != -1);
    if (!e->args.empty()) cost += e->pool->combinations(e->shape) * (is_slow ? 10 : e->shape ? 0.1 : 0.5);
    if (e->has(trait::time)) cost = infinity;
    return true;
  });
  return cost;
}

}  // namespace

ReactionNetwork::ReactionNetwork(const Model& original, const Method& chosen, const std::vector<Column>& shown,
                                 const Context& context)
    : method(chosen), rates(original.flows.size()), caveats(check_method(original, shown, chosen)) {
  passes::CountGauges gauged = passes::with_count_gauges(original);
  model = std::move(gauged.model);
  count_gauges = std::move(gauged.gauges);
  memory_gauges = std::move(gauged.memory_gauges);
  // Fixed stays are followed person by person, and need no running hazard.
  for (FixedStay& stay : model.fixed_stays) {
    model.flows[stay.flow].rate = stay.arrivals;
    stay.exposure = nullptr;
  }
  if (method.is_random()) prepare_rates();
  find_whole_states();
  compile(shown, context);
}

bool ReactionNetwork::is_fixed_exit(std::size_t flow) const {
  return std::ranges::count(model.fixed_stays, flow, &FixedStay::flow) > 0;
}

void ReactionNetwork::find_whole_states() {
  is_whole.resize(model.state_size);
  if (!method.is_random()) return;
  const auto mark = [&](const Symbol* symbol, bool whole) {
    std::fill_n(is_whole.begin() + static_cast<std::ptrdiff_t>(symbol->offset), symbol->size(), whole);
  };
  for (const auto& state : model.states) mark(state->symbol, state->kind == Quantity::Kind::compartment);
  for (const Flow& flow : model.flows) {
    for (const Store& store : stores_of(flow)) mark(store.target->symbol, true);
  }
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      if (action.source) mark(action.source->symbol, true), mark(action.target->symbol, true);
    }
  }
  for (const Equation& equation : model.equations) mark(equation.store.target->symbol, false);
}

void ReactionNetwork::prepare_rates() {
  Pool& pool = *model.pool;
  Rewriter marked = marking_event_targets(model);
  Rewriter with_kept_sums([&](Expr e, Rewriter&) -> Expr {
    if (method.kind != Method::Kind::ssa || e->op == Op::element || !is_plain_sum(e)) return nullptr;
    const Quantity& kept =
        model.add_state({.kind = Quantity::Kind::counter, .name = "a total", .indices = pool.indices(e->shape)});
    return kept_sums.emplace_back(KeptSum{every_element(pool, kept), e}).place;
  });
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    if (flow.kind == Flow::Kind::terms || is_fixed_exit(i)) continue;
    rates_read_counts |= flow.rate->has(trait::memory);
    rates[i].value = with_kept_sums(marked(flow.rate));
  }
}

void ReactionNetwork::compile(const std::vector<Column>& shown, const Context& context) {
  std::vector<codegen::KernelSource> sources{
      {"rates"}, {"slopes", {}, model.state_size}, {"arrivals"}, events::column_source(shown)};
  if (method.kind == Method::Kind::discrete) {
    sources[1].stores = right_hand_side(model);
    if (!model.fixed_stays.empty()) sources[2] = {"arrivals", arrivals_in_fixed_stays(model), model.state_size};
    sources.push_back(signs.emplace(model).source());
  } else {
    for (const Equation& equation : model.equations)
      sources[1].stores.push_back(
          {in_bank(equation.store.target, Bank::result), equation.store.value, equation.store.loops});
  }
  Rewriter guarded(zero_where_empty);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const Expr value = rates[i].value;
    if (!value) continue;
    const Flow& flow = model.flows[i];
    const Expr rate = guarded(value);
    rates[i].offset = sources[0].append(rate, model.pool->indices(flow.loops));
    if (method.kind == Method::Kind::ssa) sources.push_back(rate_at_levels(flow, rate, i));
  }
  rates_source = sources[0];
  rates_cost = cost_of_all_rates(rates);
  // `tau` ends a step where a rate jumps in time. The others need to stop only for events.
  outline = passes::event_outline(
      model, [&](Expr rate) { return method.kind == Method::Kind::tau && rate->has(trait::time); });
  auto kernel = dynamics.emplace(outline, context, sources).extras.begin();
  all_rates = *kernel++;
  slopes = *kernel++;
  arrivals = *kernel++;
  columns = *kernel++;
  if (signs) signs->kernel = *kernel++;
  for (Rate& rate : rates) {
    if (rate.value && method.kind == Method::Kind::ssa) rate.at_levels = *kernel++;
  }
}

}  // namespace epic::stochastic
