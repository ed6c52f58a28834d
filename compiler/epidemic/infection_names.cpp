#include "compiler/epidemic/infection_names.hpp"

#include <algorithm>

#include "compiler/epidemic/roles.hpp"
#include "compiler/passes/level_parts.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

bool is_same_statement(const Span& a, const Span& b) { return a.source == b.source && a.begin == b.begin; }

class NameFinder {
 public:
  NameFinder(const Model& model, const passes::ParameterKinds& kinds, const Context& context)
      : model_(model), kinds_(kinds), graph_(model, context), roles_(infer_roles(graph_, context)) {}

  passes::InfectionNames run() {
    note_people();
    // Where no chain of transmission closes, as in a study of one generation, every contact counts.
    const bool has_chain = std::ranges::any_of(roles_.arcs, &ArcRole::infects);
    for (std::size_t i = 0; i < graph_.arcs.size(); ++i) {
      const Arc& arc = graph_.arcs[i];
      const ArcRole& role = roles_.arcs[i];
      if (arc.from && arc.to && !role.drivers.states.empty() && (!has_chain || role.infects || role.cases > 0))
        note_infection(arc, role.drivers.states);
    }
    for (const Memory& memory : model_.memories) note_remembered_infection(memory);
    for (const Diagnostic& doubt : roles_.uncounted) note_dead_end(doubt.span);
    // The arcs have lost the names of definitions, so these come from the statements.
    for (const Flow& flow : model_.flows) {
      if (flow.kind == Flow::Kind::written && infects(flow.span)) note_definitions(flow.rate);
    }
    for (const Equation& equation : model_.equations) {
      if (infects(equation.span)) note_definitions(equation.store.value);
    }
    return std::move(names_);
  }

 private:
  void note_people() {
    for (const Vertex* vertex : graph_.put_back.empty() ? roles_.everyone() : Vertices{}) {
      if (!graph_.stands_in(vertex) && !std::ranges::count(names_.people, vertex->state->name))
        names_.people.push_back(vertex->state->name);
    }
  }

  /// A stand-in goes by the name of its memory.
  [[nodiscard]] std::string name_as_written(const Vertex* vertex) const {
    const auto& stand_ins = graph_.laplace.stand_ins;
    const auto found = std::ranges::find(stand_ins, vertex->state, &passes::LaplaceEquivalent::StandIn::state);
    return found == stand_ins.end() ? vertex->state->name : found->memory->place->symbol->name;
  }

  void note_infection(const Arc& arc, Vertices drivers) {
    // A state that only scales the rate, such as a transmission rate with an equation, infects nobody.
    Vertices infectious = drivers;
    std::erase_if(infectious, [&](const Vertex* driver) {
      return roles_.infected.empty() ? driver->state->kind != Quantity::Kind::compartment : !roles_.is_infected(driver);
    });
    const auto is_infectious = [&](Expr e) { return is_among(graph_.vertices.at(e), infectious); };
    if (!infectious.empty() && vanishes_with(arc.rate, is_infectious)) drivers = infectious;
    for (const Vertex* driver : drivers) names_.drivers.insert(name_as_written(driver));
    names_.at_risk.insert(arc.from->state->name);
    if (arc.origin.flow) names_.flows.push_back(arc.origin.span);
    statements_.push_back(arc.origin.span);
    note_parameters(arc.rate);
  }

  void note_parameters(Expr rate) {
    visit({rate}, [&](Expr e) {
      const Quantity* quantity = model_.quantity(e->symbol);
      if (quantity && quantity->kind == Quantity::Kind::parameter && !kinds_.counts.contains(quantity->name))
        names_.parameters.insert(quantity->name);
      return true;
    });
  }

  [[nodiscard]] bool carries_those_at_risk(Expr e) const {
    return passes::carries(e, [&](Expr part) { return part->symbol && names_.at_risk.contains(part->symbol->name); });
  }

  /// In `S -> I at delay(beta*S*I/N, lag)`, the contacts are made inside the memory.
  void note_remembered_infection(const Memory& memory) {
    if (!names_.drivers.contains(memory.place->symbol->name) || !carries_those_at_risk(memory.signal)) return;
    for (const Vertex* vertex : roles_.infected) {
      if (passes::carries(memory.signal, [&](Expr part) { return part->symbol == vertex->state->symbol; }))
        names_.drivers.insert(vertex->state->name);
    }
    note_parameters(memory.signal);
  }

  void note_dead_end(const Span& statement) {
    const auto is_shared = [&](Expr e) { return e->symbol && names_.parameters.contains(e->symbol->name); };
    for (std::size_t i = 0; i < graph_.arcs.size(); ++i) {
      const Arc& arc = graph_.arcs[i];
      if (is_same_statement(arc.origin.span, statement) && !roles_.arcs[i].drivers.states.empty() &&
          !contains(arc.rate, is_shared))
        return names_.dead_ends.push_back(statement);
    }
  }

  [[nodiscard]] bool infects(const Span& statement) const {
    return std::ranges::any_of(statements_, [&](const Span& each) { return is_same_statement(each, statement); });
  }

  void note_definitions(Expr rate) {
    visit({rate}, [&](Expr e) {
      if (is_population(e)) return false;
      if (e->op == Op::named) names_.definitions.insert(*e->name);
      if (e->op != Op::multiply) return e->op == Op::named || e->op == Op::add || e->op == Op::select;
      const auto is_part_of_force = [&](Expr factor) {
        const Symbol* symbol = as_factor(factor).base->symbol;
        return (factor->has(trait::state | trait::memory) && !carries_those_at_risk(factor)) ||
               (symbol && kinds_.counts.contains(symbol->name));
      };
      return std::ranges::count_if(e->args, is_part_of_force) <= 1;
    });
  }

  const Model& model_;
  const passes::ParameterKinds& kinds_;
  const CanonicalGraph graph_;
  const Roles roles_;
  passes::InfectionNames names_;
  /// The flows and equations that hold an infection.
  std::vector<Span> statements_;
};

}  // namespace

passes::InfectionNames infection_names(const Model& model, const passes::ParameterKinds& kinds,
                                       const Context& context) {
  return NameFinder(model, kinds, context).run();
}

}  // namespace epic::epidemic
