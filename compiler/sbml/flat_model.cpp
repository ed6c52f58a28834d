#include "compiler/model/naming.hpp"
#include "compiler/sbml/flattener.hpp"

namespace epic::sbml {
namespace {

void add_columns(Flattener& flattened) {
  const Model& model = flattened.model;
  for (const Column& column : model.columns) {
    const std::vector<std::string> names = headings(model, {column});
    flattened.place = column.span;
    if (column.value->has(trait::report)) {
      flattened.warnings.push_back(
          {Code::sbml_caveat, column.span,
           fmt::format("`{}` is left out, since SBML has no `count` or `Rt`", column.heading[0].first),
           "`total(flow)` can be exported"});
      continue;
    }
    auto name = names.begin();
    flattened.for_each(column.indices, [&] {
      const Expr value = flattened(column.value);
      Scalar* scalar = flattened.owner(value);
      if (!scalar) (scalar = &flattened.add_scalar(*name))->rule = value;
      // A compartment in stages is still a species: their sum.
      scalar->is_species |= model.quantity(column.heading[0].first) != nullptr;
      ++name;
    });
  }
}

void add_initial_values(Flattener& flattened) {
  for (const auto& [store, span] : flattened.model.setup) {
    flattened.place = span;
    flattened.for_each(store.loops, [&, &assigned = store] {
      Scalar* target = flattened.scalar(assigned.target);
      if (!target) return;
      const Expr value = flattened(assigned.value);
      target->initial = value->is_constant() ? nullptr : value;
    });
  }
}

std::string reaction_name(const Flattener& flattened, const Flow& flow) {
  const auto first = [](const std::vector<End>& ends) { return ends[0].place->symbol->name; };
  if (flow.kind == Flow::Kind::progression) return first(flow.sources) + "_leaves";
  if (flow.name.empty()) {
    return flow.sources.empty()   ? "into_" + first(flow.targets)
           : flow.targets.empty() ? "out_of_" + first(flow.sources)
                                  : first(flow.sources) + "_to_" + first(flow.targets);
  }
  const bool is_shared = !flow.sources.empty() && flattened.flows_named.at(flow.name) > 1;
  return is_shared ? flow.name + "_" + first(flow.sources) : flow.name;
}

void add_flat_reactions(Flattener& flattened) {
  const auto ends_of = [&](const std::vector<End>& ends) {
    std::vector<End> scalars;
    for (const End& end : ends) {
      if (const Scalar* species = flattened.scalar(end.place)) scalars.push_back({species->self, flattened(end.count)});
    }
    return scalars;
  };
  for (const Flow& flow : flattened.model.flows) {
    if (flow.kind == Flow::Kind::terms || (flow.sources.empty() && flow.targets.empty())) continue;
    const std::string name = reaction_name(flattened, flow);
    flattened.place = flow.span;
    for (const Flow& part : split_by_shares(flow)) {
      flattened.for_each(part.loops, [&] {
        const Expr rate = flattened(part.rate);
        if (rate->is(0)) return;
        flattened.flat.reactions.push_back({flattened.ids.fresh(name + flattened.levels()), ends_of(part.sources),
                                            ends_of(part.targets), rate, part.is_reversible});
      });
    }
  }
}

void add_derivatives(Flattener& flattened) {
  const Model& model = flattened.model;
  const auto add_rule = [&](Expr place, Expr rate, const Span& span) {
    flattened.place = span;
    flattened.for_each(place->shape, [&] {
      Scalar* target = flattened.scalar(place);
      if (target) target->derivative = target->derivative ? add(target->derivative, flattened(rate)) : flattened(rate);
    });
  };
  for (const Equation& equation : model.equations) add_rule(equation.store.target, equation.store.value, equation.span);
  for (const Tally& total : model.totals) add_rule(total.place, total.rate, model.quantity(total.place->symbol)->span);
  for (const FixedStay& stay : model.fixed_stays) {
    if (stay.exposure) add_rule(stay.exposure, stay.hazard, model.flows[stay.flow].span);
  }
}

void note_roles(Flattener& flattened) {
  const auto add_ids = [&](std::vector<std::string>& ids, Expr element) {
    if (!element->symbol) return;
    flattened.for_each(element->shape, [&] { ids.push_back(flattened.scalar(element)->self->symbol->name); });
  };
  const Model& model = flattened.model;
  for (const auto& state : model.states) {
    if (state->kind == Quantity::Kind::compartment)
      add_ids(flattened.flat.people, every_element(flattened.pool, *state));
  }
  for (const DeclaredRole& role : model.declared_infected) add_ids(flattened.flat.infected, role.who);
  for (const DeclaredRole& role : model.declared_susceptible) add_ids(flattened.flat.susceptible, role.who);
}

void warn_of_what_is_left_out(const Model& model, Diagnostics& warnings) {
  if (model.timeline.start != 0) {
    warnings.push_back({Code::sbml_caveat, model.timeline.span,
                        fmt::format("SBML starts at time 0, which stands for t = {} here", model.timeline.start)});
  }
  if (!model.observations.empty()) {
    warnings.push_back(
        {Code::sbml_caveat, model.observations[0].distribution.span, "observations are left out, since SBML has none"});
  }
}

}  // namespace

FlatModel flatten(const Model& model, Diagnostics& warnings, const Context& context) {
  Flattener flattened(model, warnings, context);
  add_columns(flattened);
  add_initial_values(flattened);
  add_flat_reactions(flattened);
  add_derivatives(flattened);
  add_flat_events(flattened);
  flattened.define_signals();
  add_stops(flattened);
  note_roles(flattened);
  flattened.flat.compartment = flattened.ids.fresh("population");
  const std::string file = std::filesystem::path(model.source->name).stem().string();
  flattened.flat.id = flattened.ids.fresh(file.substr(file.rfind(':') + 1));
  warn_of_what_is_left_out(model, warnings);
  return std::move(flattened.flat);
}

}  // namespace epic::sbml
