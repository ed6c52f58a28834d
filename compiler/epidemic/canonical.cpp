#include "compiler/epidemic/canonical.hpp"

#include <algorithm>

#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

/// Writes `N - I - R` as `S`, where `N` is the sum of all three.
Rewriter totals_cancelled() {
  return Rewriter([](Expr e, Rewriter&) -> Expr {
    if (!e->has(trait::state)) return e;
    const auto is_subtracted = [](Expr term) { return coefficient_of(term) < 0; };
    const auto is_plain = [](Expr term) { return factors_of(term).size() == 1 && std::abs(coefficient_of(term)) == 1; };
    if (e->op != Op::add || std::ranges::none_of(e->args, is_subtracted) || !std::ranges::all_of(e->args, is_plain) ||
        !is_affine(e))
      return nullptr;
    const Expr left = expand(e);
    return std::ranges::none_of(terms_of(left), is_subtracted) ? left : nullptr;
  });
}

void add_balance(Draft& draft, Expr place, Expr value, Shape loops, Origin origin) {
  const IndexValues standard = standard_indices(draft.model, loops);
  Shape renamed = 0;
  for (const auto& [index, subscript] : standard) renamed |= subscript->shape;
  if (!place->is(0) && !value->is(0))
    draft.balances.push_back({substitute(place, standard), substitute(value, standard), renamed, std::move(origin)});
}

/// `number` is that of a flow of the original, and not of a stand-in.
void add_flow(Draft& draft, const Flow& flow, Expr rate, std::optional<std::size_t> number) {
  Exprs parts{rate};
  for (const auto* ends : {&flow.sources, &flow.targets}) {
    for (const End& end : *ends) parts.insert(parts.end(), {end.place, end.count});
  }
  for (const VertexTable::Instance& instance : draft.vertices.instances(parts, flow.loops)) {
    Reaction reaction{.rate = instance.parts[0], .loops = instance.loops, .origin = {flow.span, number}};
    if (reaction.rate->is(0)) continue;
    // A share of a fixed stay is not a multiple of the written rate that a counter could keep.
    if (number && draft.model.flows[*number].targets.size() == flow.targets.size())
      reaction.origin.where = instance.where;
    for (std::size_t k = 0; 2 * k + 1 < parts.size(); ++k) {
      const End end{instance.parts[2 * k + 1], instance.parts[2 * k + 2]};
      if (!end.place->is(0)) (k < flow.sources.size() ? reaction.sources : reaction.targets).push_back(end);
    }
    // A stand-in's outflow moves nobody, so no gain may be paired with it.
    if (!reaction.sources.empty() && (!reaction.targets.empty() || !number)) {
      draft.reactions.push_back(std::move(reaction));
      continue;
    }
    for (const End& end : reaction.sources.empty() ? reaction.targets : reaction.sources) {
      const Expr amount = multiply(end.count, reaction.rate);
      reaction.origin.count = number ? end.count : nullptr;
      add_balance(draft, end.place, reaction.sources.empty() ? amount : negate(amount), reaction.loops,
                  reaction.origin);
    }
  }
}

Draft draft_of(const Model& original, const passes::LaplaceEquivalent& laplace, const Context& context) {
  const Model& model = laplace.model;
  Draft draft{model, VertexTable(model), laplace.extended(initial_values(original, {}, context))};
  std::ranges::copy_if(draft.vertices.all(), std::back_inserter(draft.stand_ins),
                       [&](const Vertex* vertex) { return laplace.stands_in(vertex->state); });
  Rewriter plain = totals_cancelled();
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    context.check_stop();
    if (model.flows[i].kind == Flow::Kind::terms) continue;
    // A stand-in's weight is no share.
    const bool has_shares = i < original.flows.size() && original.flows[i].has_shares();
    for (const Flow& flow : has_shares ? split_by_shares(model.flows[i]) : std::vector{model.flows[i]})
      add_flow(draft, flow, plain(flow.rate), i < original.flows.size() ? std::optional(i) : std::nullopt);
  }
  for (const auto& [store, span] : model.equations) {
    context.check_stop();
    for (const auto& instance : draft.vertices.instances({store.target, plain(store.value)}, store.loops))
      add_balance(draft, instance.parts[0], instance.parts[1], instance.loops, {span});
  }
  return draft;
}

/// `S = S/2, V = V + S/2` is a move too.
bool is_move(const Action& from, const Action& to) {
  const Symbol *source = from.target->symbol, *target = to.target->symbol;
  return !from.source && !to.source && from.target != to.target && source->bank == Bank::state &&
         target->bank == Bank::state && reads(to.value, source) && reads(to.value, target) && reads(from.value, source);
}

}  // namespace

CanonicalGraph::CanonicalGraph(const Model& written, const Context& context)
    : original(written), laplace(written), draft_(draft_of(written, laplace, context)) {
  static_cast<Completion&>(*this) = put_back_eliminated(draft_, context);
  const auto note = [&](Expr source, Expr target, Expr exists) {
    for (const auto& instance : vertices.instances({source, target, exists}, source->shape | target->shape)) {
      const Vertex *from = vertices.at(instance.parts[0]), *to = vertices.at(instance.parts[1]);
      if (from && to && from->state->kind == to->state->kind && !instance.parts[2]->is(0))
        event_moves.emplace_back(from, to);
    }
  };
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      if (action.source) note(action.source, action.target, action.exists);
      for (const Action& other : event.actions) {
        if (is_move(other, action)) note(other.target, action.target, action.exists);
      }
    }
  }
}

Values CanonicalGraph::extended(Values values) const {
  if (values.state.size() != model.state_size || values.parameters.size() != model.tables.size())
    values = laplace.extended(std::move(values));
  values.state.resize(model.state_size);
  for (const Derived& each : put_back) work_out(each, values);
  return values;
}

void CanonicalGraph::update_totals(Values& values) const {
  for (const Derived& each : totals) work_out(each, values);
}

Expr CanonicalGraph::as_written(Expr root) const {
  return Rewriter([&](Expr e, Rewriter&) -> Expr {
    const Vertex* vertex = vertices.at(e);
    if (!vertex) return e->has(trait::state) ? nullptr : e;
    for (const auto& stand_in : laplace.stand_ins) {
      if (stand_in.state == vertex->state) return element(*model.pool, stand_in.memory->place->symbol, e->args);
    }
    const auto derived = std::ranges::find(put_back, vertex, &Derived::vertex);
    if (derived == put_back.end()) return e;
    IndexValues levels;
    for (std::size_t axis = 0; axis < e->args.size(); ++axis)
      levels.emplace_back(vertex->place->args[axis]->index, e->args[axis]);
    return substitute(derived->value, levels);
  })(root);
}

Expr CanonicalGraph::amount_in(const Vertices& list) const {
  Exprs parts;
  for (const Vertex* vertex : list) parts.push_back(sum_over(vertex->place->shape, vertex->place));
  return as_written(add(*model.pool, parts));
}

std::string CanonicalGraph::label_of(const Arc& arc) const {
  if (arc.origin.flow) return original.flows[*arc.origin.flow].label;
  const auto name = [&](const Vertex* end) { return end && !stands_in(end) ? end->name : ""; };
  const std::string from = name(arc.from), to = name(arc.to);
  return from + (from.empty() ? "->" : " ->") + (to.empty() ? "" : " " + to);
}

}  // namespace epic::epidemic
