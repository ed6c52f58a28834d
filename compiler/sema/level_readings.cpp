// What an expression that is written for the whole population comes to at one level.
#include <algorithm>

#include "compiler/passes/contacts.hpp"
#include "compiler/sema/stratify.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

using passes::Stratum;

/// The people in a place, in the stand-ins.
Expr own_people(Builder& builder, const Place* place, Shape own) {
  if (!place) return nullptr;
  IndexValues levels;
  for (const Stratum* stratum : builder.strata.among(own))
    levels.emplace_back(stratum->index, index_value(builder.pool, stratum->own));
  return substitute(amount_of(builder.pool, *place->quantity, place->subscripts), levels);
}

/// An amount that differs by level already may be the level's part, which must not be shared a second time.
void refuse_unclear_sharing(Builder& builder, Expr amount, const Stratum& stratum, const Usage& usage) {
  const std::string& index = stratum.index->name;
  const Place* place = usage.source ? usage.source : usage.target;
  const std::string help =
      fmt::format("restate it with `{}[{}]`, to give each level its own", place ? place->quantity->name : "S", index);
  if (usage.reads_index) {
    fail(Code::bad_stratification, usage.span,
         fmt::format("this could be the amount for each `{}`, or one that the levels share", index), help);
  }
  const passes::ParameterKinds& kinds = builder.strata.kinds;
  visit({amount}, [&](Expr e) {
    if (!(e->shape & stratum.shape()) || builder.strata.is_flow_rate(e)) return false;
    const bool is_by_level =
        !e->has(trait::state) && (e->symbol ? builder.model.quantity(e->symbol) != nullptr
                                            : e->op == Op::named && !(e->args[0]->shape & stratum.own->shape()));
    if (!is_by_level) return true;
    const std::string& name = e->symbol ? e->symbol->name : *e->name;
    if (kinds.ratios.contains(name) || kinds.counts.contains(name)) return false;
    fail_for_levels(builder, name, usage.span,
                    fmt::format("it is not clear whether `{}` is each level's own number of people, or a factor", name),
                    help);
  });
}

/// Rewrites the infections in a rate, by `rewrite`.
template <class Rewrite>
Expr with_contacts(Builder& builder, Expr written, Expr source, const Usage& usage, Rewrite rewrite) {
  passes::Contacts contacts(builder.strata, usage.scope.own);
  const Shape stand_ins = builder.strata.stand_ins(all_strata(builder));
  // The mixing of one dimension may read the level of another.
  IndexValues levels;
  for (const Stratum* stratum : builder.strata.among(usage.scope.own))
    levels.emplace_back(stratum->index, index_value(builder.pool, stratum->written));
  const Expr rate = substitute(rewrite(contacts), levels);
  for (const Index* index : builder.pool.indices(rate->shape & ~written->shape & ~stand_ins & ~usage.scope.taken())) {
    fail(Code::unbound_index, usage.span,
         fmt::format("`mixing` reads the index `{}`, which this infection does not run over", index->name));
  }
  if (usage.is_infection || rate != written) check_infection(builder, contacts, written, source, usage);
  return rate;
}

/// Whether a `let` that infections read is a rate, rather than a plain count or share such as `I + eta*A` or `I/N`.
bool is_force(Builder& builder, const Entry& entry, Expr body, Shape own) {
  const passes::InfectionNames& infection = builder.strata.infection;
  passes::Contacts contacts(builder.strata, own);
  if (!infection.definitions.contains(entry.name.text) || !contacts.is_driven(body)) return false;
  const Expr without_parameters = Rewriter([&](Expr e, Rewriter&) -> Expr {
    return e->symbol && infection.parameters.contains(e->symbol->name) ? builder.pool.number(0) : nullptr;
  })(body);
  return (infection.parameters.empty() && coefficient_of(body) != 1) || !contacts.is_driven(without_parameters);
}

/// A `let` as it is read with a subscript.
Expr settled(Builder& builder, Expr definition, Shape own) {
  if (definition->op != Op::named || builder.is_survey) return definition;
  Exprs args = definition->args;
  Expr& body = args[0];
  passes::Contacts contacts(builder.strata, own);
  bool is_amount = is_affine(body);
  if (builder.find(*definition->name)->is_force) {
    is_amount = contacts.in_rate(body, nullptr, true) != body;
    body = contacts.in_definition(body);
  }
  for (const Stratum* stratum : builder.strata.among(own)) {
    passes::LevelParts parts(builder.strata, *stratum);
    if (parts.degree(body)) continue;
    body = is_amount
               ? parts.part(body, {nullptr, [&] { return split_share(builder, *stratum, own, nullptr); }, [](Expr) {}})
               : parts.per_person(body);
  }
  return rebuilt(definition, args);
}

/// Replaces both stand-ins of each stratum. A `let` that still has its written body loses its name if that now means
/// something else.
Expr with_levels(Builder& builder, Expr root, const std::vector<std::pair<const Stratum*, Expr>>& levels,
                 IndexValues values = {}) {
  Shape stand_ins = 0;
  for (const auto& [stratum, level] : levels) {
    stand_ins |= stratum->shape();
    values.insert(values.end(), {{stratum->own, level}, {stratum->written, level}});
  }
  const auto& changed = builder.strata.changed_definitions;
  const Expr plain = Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!(e->shape & stand_ins)) return e;
    const auto found = e->op == Op::named ? changed.find(e->name) : changed.end();
    return found == changed.end() ? nullptr : found->second == e ? e : rewrite(e->args[0]);
  })(root);
  return substitute(plain, values);
}

}  // namespace

Expr at_own_levels(Builder& builder, Expr e, Shape own) {
  if (!own) return e;
  std::vector<std::pair<const Stratum*, Expr>> levels;
  for (const Stratum* stratum : builder.strata.among(own))
    levels.emplace_back(stratum, index_value(builder.pool, stratum->index));
  return with_levels(builder, e, levels);
}

bool is_infection(const Builder& builder, const syntax::Flow& statement) {
  return std::ranges::any_of(builder.strata.infection.flows, [&](const Span& flow) {
    return flow.source == statement.span.source && flow.begin == statement.span.begin;
  });
}

Expr level_part(Builder& builder, Expr e, const Usage& usage) {
  const Shape own = usage.scope.own;
  if (!own || builder.is_survey) return at_own_levels(builder, e, own);
  const Expr source = own_people(builder, usage.source, own);
  e = with_contacts(builder, e, source, usage,
                    [&](passes::Contacts& contacts) { return contacts.in_rate(e, source, usage.is_infection); });
  for (const Stratum* stratum : builder.strata.among(own)) {
    const auto split = [&] { return split_share(builder, *stratum, own, usage.source ? usage.source : usage.target); };
    const auto check = [&](Expr amount) { refuse_unclear_sharing(builder, amount, *stratum, usage); };
    e = passes::LevelParts(builder.strata, *stratum).part(e, {source, split, check});
  }
  warn_of_weighted_totals(builder, e, usage);
  return at_own_levels(builder, e, own);
}

Expr level_rate(Builder& builder, Expr e, const Usage& usage) {
  const Shape own = usage.scope.own;
  if (!own || builder.is_survey) return at_own_levels(builder, e, own);
  const Expr source = own_people(builder, usage.source, own);
  e = with_contacts(builder, e, source, usage, [&](passes::Contacts& contacts) {
    const bool is_contact = (usage.is_infection || contacts.reads_transmission(e)) && contacts.is_driven(e, source);
    return is_contact ? contacts.force(e, source) : e;
  });
  // What is left of the level's own people is no part of an infection.
  return level_condition(builder, e, {usage.scope, usage.span});
}

Expr level_value(Builder& builder, Expr e, const Usage& usage) {
  const Quantity& target = *usage.target->quantity;
  const bool is_count = target.kind != Quantity::Kind::parameter || builder.strata.kinds.counts.contains(target.name);
  return (is_count ? level_part : level_condition)(builder, e, usage);
}

Expr level_condition(Builder& builder, Expr e, const Usage& usage) {
  for (const Stratum* stratum : builder.strata.among(builder.is_survey ? 0 : usage.scope.own)) {
    passes::LevelParts parts(builder.strata, *stratum);
    e = usage.is_infection ? parts.pooled(e) : parts.per_person(e);
  }
  if (usage.span.source) warn_of_weighted_totals(builder, e, usage);
  return at_own_levels(builder, e, usage.scope.own);
}

void set_definition(Builder& builder, Entry& entry, Expr body, Shape own) {
  Pool& pool = builder.pool;
  Exprs subscripts = as_subscripts(pool, entry.indices);
  for (const Stratum* stratum : builder.strata.among(own)) {
    if (!(body->shape & stratum->shape())) {
      own &= ~stratum->own->shape();
      continue;
    }
    entry.indices.push_back(stratum->index);
    entry.gained |= stratum->index->shape();
    subscripts.push_back(index_value(pool, stratum->own));
  }
  entry.value = named(entry.name.text, body, subscripts);
  if (!own) return;
  entry.own_value = entry.value;
  entry.is_force = is_force(builder, entry, body, own);
  const Expr value = settled(builder, entry.own_value, own);
  if (value != entry.own_value && value->op == Op::named) builder.strata.changed_definitions[value->name] = value;
  entry.value = at_own_levels(builder, value, own);
}

Expr definition_at(Builder& builder, Entry& entry, const Exprs& subscripts) {
  const Expr value = entry.value;
  // A sum of compartments, such as a population, is pooled like any of them. Anything else that is declared by level
  // means just what it says.
  const auto is_plain_count = [&] {
    return is_population(value) ||
           (value->has(trait::state) && is_affine(value) &&
            !vanishes(value, [](const Symbol* symbol) { return symbol->bank == Bank::parameter; }));
  };
  IndexValues declared, kept, given_values;
  std::vector<std::pair<const Stratum*, Expr>> given;
  Shape own = 0;
  bool reads_own = false;
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    const Index* index = entry.indices[axis];
    const Stratum* stratum = builder.strata.of(index);
    const bool is_own = stratum && subscripts[axis]->index == stratum->own;
    if (!(entry.gained & index->shape())) {
      declared.emplace_back(index, subscripts[axis]);
      if (is_own && !is_plain_count()) kept.emplace_back(index, index_value(builder.pool, stratum->written));
    } else if (is_own) {
      reads_own = true;
    } else {
      given.emplace_back(stratum, subscripts[axis]);
      given_values.emplace_back(index, subscripts[axis]);
      own |= stratum->own->shape();
    }
  }
  // The name itself stays bare, since an infection may take it as a driver.
  const auto with_body_kept = [&](Expr definition) {
    if (definition->op != Op::named) return definition;
    Exprs args = definition->args;
    args[0] = substitute(args[0], kept);
    return rebuilt(definition, args);
  };
  if (reads_own)
    return with_levels(builder, with_body_kept(own ? settled(builder, entry.own_value, own) : entry.own_value), given,
                       declared);
  declared.insert(declared.end(), given_values.begin(), given_values.end());
  return substitute(with_body_kept(value), declared);
}

Expr at_level(Builder& builder, Expr root, const Stratum& stratum, Expr level) {
  const Expr read = Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (!(e->shape & stratum.own->shape())) return e;
    const bool is_changed = e->op == Op::named && builder.strata.changed_definitions.contains(e->name);
    return is_changed ? settled(builder, e, stratum.own->shape()) : nullptr;
  })(root);
  return with_levels(builder, read, {{&stratum, level}});
}

}  // namespace epic::sema
