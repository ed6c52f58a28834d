#include "compiler/epidemic/infection_names.hpp"

#include <algorithm>

#include "compiler/epidemic/roles.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

/// A stand-in goes by the name of its memory.
std::string name_as_written(const CanonicalGraph& graph, const Vertex* vertex) {
  const auto& stand_ins = graph.laplace.stand_ins;
  const auto found = std::ranges::find(stand_ins, vertex->state, &passes::LaplaceEquivalent::StandIn::state);
  return found == stand_ins.end() ? vertex->state->name : found->memory->place->symbol->name;
}

std::vector<std::string> people_in(const CanonicalGraph& graph, const Roles& roles) {
  std::vector<std::string> people;
  for (const Vertex* vertex : graph.put_back.empty() ? roles.everyone() : Vertices{}) {
    if (!graph.stands_in(vertex) && !std::ranges::count(people, vertex->state->name))
      people.push_back(vertex->state->name);
  }
  return people;
}

}  // namespace

passes::InfectionNames infection_names(const Model& model, const passes::ParameterKinds& kinds,
                                       const Context& context) {
  const CanonicalGraph graph(model, context);
  const Roles roles = infer_roles(graph, context);
  passes::InfectionNames names{.people = people_in(graph, roles)};
  // Where no chain of transmission closes, as in a study of one generation, every contact counts.
  const bool has_chain = std::ranges::any_of(roles.arcs, &ArcRole::infects);
  Exprs rates;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const Arc& arc = graph.arcs[i];
    const ArcRole& role = roles.arcs[i];
    if (!arc.from || !arc.to || role.drivers.states.empty() || (has_chain && !role.infects && role.cases <= 0))
      continue;
    for (const Vertex* driver : role.drivers.states) names.drivers.insert(name_as_written(graph, driver));
    names.at_risk.insert(arc.from->state->name);
    if (arc.origin.flow) names.flows.push_back(arc.origin.span);
    rates.push_back(arc.rate);
  }
  visit(rates, [&](Expr e) {
    const Quantity* quantity = model.quantity(e->symbol);
    if (quantity && quantity->kind == Quantity::Kind::parameter && !kinds.counts.contains(quantity->name))
      names.parameters.insert(quantity->name);
    return true;
  });

  // The arcs have lost the names of definitions, so these come from the statements.
  Exprs written;
  const auto infects = [&](const Span& statement) {
    return std::ranges::any_of(graph.arcs, [&](const Arc& arc) {
      return arc.origin.span.source == statement.source && arc.origin.span.begin == statement.begin &&
             std::ranges::count(rates, arc.rate);
    });
  };
  for (const Flow& flow : model.flows) {
    if (flow.kind == Flow::Kind::written && infects(flow.span)) written.push_back(flow.rate);
  }
  for (const Equation& equation : model.equations) {
    if (infects(equation.span)) written.push_back(equation.store.value);
  }
  visit(written, [&](Expr e) {
    if (e->op == Op::named && !is_population(e)) names.definitions.insert(*e->name);
    return true;
  });
  return names;
}

}  // namespace epic::epidemic
