// Stratified models that are valid, but probably not what their author meant.
#include <algorithm>

#include "compiler/passes/contacts.hpp"
#include "compiler/sema/stratify.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

/// `let foi[a] = beta*I[a]` is a level's own force of infection, but `let J[a] = eta[a]*I[a]` is a driver for all.
void refuse_bare_force(passes::Contacts& contacts, Expr rate, Expr source, const Usage& usage) {
  Exprs factors = factors_of(rate);
  std::erase(factors, source);
  if (factors.size() != 1 || !contacts.is_weighted_count(factors[0])) return;
  fail(Code::bad_stratification, usage.span,
       fmt::format("`{}` could be each level's own force of infection, or what the level adds to everyone's",
                   *factors[0]->name),
       fmt::format("write `{0}[{1}]` for the first, or `sum({0})` for the second", *factors[0]->name,
                   factors[0]->args.back()->index->name));
}

/// The people that a rate divides by, unless they are all of `N`.
Expr other_denominator(Builder& builder, Expr rate, Shape own) {
  const Expr population = builder.strata.population(own);
  Expr found = nullptr;
  visit({rate}, [&](Expr e) {
    const auto [base, exponent] = as_factor(e);
    const bool counts_people =
        exponent < 0 && base->has(trait::state) && (base->shape & own) && is_affine(base) && !is_population(base) &&
        vanishes(unnamed(base), [](const Symbol* symbol) { return symbol->bank == Bank::state; });
    if (counts_people && population && expand(unnamed(base)) != expand(unnamed(population))) found = base;
    return !found && !builder.strata.is_flow_rate(e);
  });
  return found;
}

/// The `eta` of `I + eta*A`, if it differs by level.
Expr relative_infectiousness(Builder& builder, passes::Contacts& contacts, Expr rate, const passes::Stratum& stratum) {
  passes::LevelParts parts(builder.strata, stratum);
  Expr found = nullptr;
  visit({rate}, [&](Expr e) {
    if (e->op == Op::add && std::ranges::any_of(e->args, [&](Expr term) { return contacts.is_driver(term); })) {
      for (Expr term : e->args) {
        const Expr ratio = term->op == Op::multiply && contacts.is_driven(term) ? parts.ratio_by_level(term) : nullptr;
        if (ratio && ratio->symbol && (ratio->shape & stratum.own->shape())) found = ratio;
      }
    }
    return !found && !builder.strata.is_flow_rate(e);
  });
  return found;
}

/// In `beta*S*I/n`, with an `n` for each level, the driver is everyone's.
void refuse_unclear_divisor(Builder& builder, Expr rate, const Usage& usage) {
  if (contains(rate, is_population)) return;
  const passes::ParameterKinds& kinds = builder.strata.kinds;
  visit({rate}, [&](Expr e) {
    const auto [base, exponent] = as_factor(e);
    const Quantity* divisor =
        exponent < 0 && (base->shape & usage.scope.own) ? builder.model.quantity(base->symbol) : nullptr;
    if (divisor && !base->has(trait::state) && divisor->name != "N" && !kinds.counts.contains(divisor->name) &&
        !kinds.ratios.contains(divisor->name)) {
      fail_for_levels(
          builder, divisor->name, usage.span,
          fmt::format("it is not clear whether this divides by each level's `{}`, or by their total", divisor->name),
          fmt::format("write `sum({0})` for a population, or else `{0}[{1}]`", divisor->name,
                      divisor->indices.back()->name));
    }
    return !builder.strata.is_flow_rate(e);
  });
}

/// Whether a driver also stands in a factor that damps the infection, as in `exp(-I/K)*S*I`.
bool has_feedback(Builder& builder, passes::Contacts& contacts, Expr rate, Expr source) {
  const auto is_driver = [&](const Symbol* symbol) { return builder.strata.infection.drivers.contains(symbol->name); };
  return contains(rate, [&](Expr e) {
    Exprs driven = e->op == Op::multiply ? e->args : Exprs{};
    std::erase_if(driven, [&](Expr factor) {
      return !(factor->shape & all_strata(builder)) || !contacts.is_driven(factor, source);
    });
    return driven.size() > 1 && std::ranges::any_of(driven, [&](Expr factor) {
             return !vanishes(factor, is_driver) && (source || !is_affine(factor));
           });
  });
}

}  // namespace

void warn_of_weighted_totals(Builder& builder, Expr rate, const Usage& usage) {
  for (const passes::Stratum* stratum : builder.strata.among(usage.scope.own)) {
    const auto is_total = [&](Expr e) {
      return e->op == Op::sum && e->index->dimension == stratum->index->dimension && e->has(trait::state);
    };
    const auto is_own_parameter = [&](Expr e) {
      return e->symbol && !e->has(trait::varying) && (e->shape & stratum->own->shape());
    };
    const auto warn = [&](Expr e) {
      const auto weight = std::ranges::find_if(e->args, is_own_parameter);
      if (e->op != Op::multiply || weight == e->args.end() || std::ranges::none_of(e->args, is_total)) return false;
      builder.warn(Code::total_for_level, usage.span,
                   fmt::format("this multiplies a total over all levels by one level's `{}`", (*weight)->symbol->name),
                   fmt::format("if that is meant, write `{0}[{1}]`; to weight each level's people, write `sum({0}*I)`",
                               (*weight)->symbol->name, stratum->index->name));
      return true;
    };
    // As a factor of the whole rate it is plainly the level's own.
    contains(rate, [&](Expr e) { return as_factor(e).exponent < 0 && contains(e, warn); });
  }
}

void check_infection(Builder& builder, passes::Contacts& contacts, Expr rate, Expr source, const Usage& usage) {
  const Shape own = usage.scope.own;
  refuse_bare_force(contacts, rate, source, usage);
  refuse_unclear_divisor(builder, rate, usage);
  bool has_mixing = false;
  for (const passes::Stratum* stratum : builder.strata.among(own)) {
    has_mixing |= statement_of(builder, *stratum).mixing.has_value();
    const Expr ratio = relative_infectiousness(builder, contacts, rate, *stratum);
    if (!ratio) continue;
    builder.warn(Code::unmixed,
                 builder.find(ratio->symbol->name) ? builder.find(ratio->symbol->name)->name.span : usage.span,
                 fmt::format("an infection reads `{}` at the level of the person at risk, not of the one who infects",
                             ratio->symbol->name),
                 fmt::format("for the infector's, name the sum with its index, as in `let J[{1}] = I[{1}] + "
                             "{0}[{1}]*A[{1}]`, and use `J` as the driver",
                             ratio->symbol->name, stratum->index->name));
  }
  // A memory of an infection has the mixing inside it.
  if (has_mixing && usage.is_infection && !contacts.has_mixed() && !usage.reads_index && !rate->has(trait::memory)) {
    builder.warn(Code::unmixed, usage.span, "this infection does not take the `mixing`",
                 "that replaces a driver which is written without the dimension and multiplies the source, as `I` does "
                 "in `beta*S*I/N`");
  }
  if (contacts.has_mixed() && has_feedback(builder, contacts, rate, source)) {
    builder.warn(Code::unmixed, usage.span, "a driver also damps this infection, and takes the `mixing` there too",
                 "to respond to the plain number of cases, write `sum(I)` in that factor");
  }
  if (const Expr people = contacts.has_mixed() ? other_denominator(builder, rate, own) : nullptr) {
    builder.warn(Code::unmixed, usage.span,
                 "this divides by other people than `N`, but `mixing` counts contacts among each level's `N`",
                 fmt::format("if those are the people who are met, declare `let N = {}`",
                             people->op == Op::named ? *people->name : "…"));
  }
}

void warn_of_unused_mixing(Builder& builder) {
  for (const Builder::Stratifying& progress : builder.stratifying) {
    const syntax::Stratification& statement = *progress.statement;
    if (!statement.mixing || statement.span.comes_from(Source::Origin::library)) continue;
    if (!progress.has_mixed) {
      builder.warn(Code::unmixed, statement.mixing->span, "no infection takes this mixing",
                   "it applies to infections that are written without the dimension, such as `S -> I at beta*S*I/N`; "
                   "`epic show equations` gives the model as it is");
    }
    for (const Span& flow : builder.strata.infection.dead_ends) {
      builder.warn(Code::unmixed, flow,
                   "the infected drive this, but it leads to nobody who infects, so it does not take the `mixing`",
                   "if it is an infection, name its target in an `infected` statement");
    }
  }
}

void warn_if_levels_are_alike(Builder& builder, const Indices& indices, const Exprs& values, const Span& place) {
  constexpr Traits people = trait::state | trait::memory | trait::report;
  for (const Index* index : indices) {
    const passes::Stratum* stratum = builder.strata.of(index);
    if (!stratum || statement_of(builder, *stratum).span.comes_from(Source::Origin::library)) continue;
    const auto is_of_level = [&](Expr e) { return e->symbol && e->has(people) && (e->shape & index->shape()); };
    if (std::ranges::none_of(values, [](Expr value) { return value->has(people); }) ||
        std::ranges::any_of(values,
                            [&](Expr value) { return value->shape & index->shape() && contains(value, is_of_level); }))
      continue;
    builder.warn(Code::total_for_level, place,
                 fmt::format("this is for each `{}`, but reads only totals over all of them", index->name),
                 fmt::format("a name without its index is the total here; for the level's own, write `I[{0}]` or "
                             "`count(infection[{0}])`",
                             index->name));
  }
}

}  // namespace epic::sema
