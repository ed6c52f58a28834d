// What stands in square brackets: its dimension, and whether it stays inside it.
#include <algorithm>
#include <cmath>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

std::string spelled(const std::string& name, const Indices& indices) {
  std::vector<std::string> names;
  for (const Index* index : indices) names.push_back(index->name);
  return fmt::format("{}[{}]", name, join(names, ", "));
}

std::string levels_hint(const Dimension& dimension) {
  if (!dimension.levels.empty()) return "its levels are " + quoted_list(dimension.levels);
  return fmt::format("it runs from {} to {}", dimension.extent.first, dimension.extent.last());
}

Expr inside(Expr subscript, const Extent& extent) {
  Pool& pool = *subscript->pool;
  const auto shifted = as_shifted(subscript);
  Expr condition = pool.number(1);
  if (!shifted || !shifted->index || shifted->shift < 0) {
    condition = compare(Op::at_most, pool.number(static_cast<double>(extent.first)), subscript);
  }
  if (!shifted || !shifted->index || shifted->shift > 0) {
    condition =
        logical_and(condition, compare(Op::at_most, subscript, pool.number(static_cast<double>(extent.last()))));
  }
  return condition;
}

void check_values(Builder& builder, Expr subscript, const Dimension& dimension, const Scope& scope, const Span& place) {
  if (subscript->op == Op::index) return;
  const Expr guard = scope.guard ? scope.guard : builder.pool.number(1);
  const Expr valid = logical_and(inside(subscript, dimension.extent),
                                 compare(Op::equal, subscript, call(Function::floor, {subscript})));
  if (valid->is(1)) return;
  fix_values(builder, subscript);
  fix_values(builder, guard);
  Evaluator& value = builder.evaluator;
  value.use(builder.values.banks());
  value.for_each(builder.pool, subscript->shape | guard->shape, [&] {
    if (value(valid) == 1 || value(guard) == 0) return;
    std::vector<std::string> levels;
    for (const Index* index : builder.pool.indices(subscript->shape)) {
      levels.push_back(fmt::format("{} is {}", index->name,
                                   builder.model.dimensions[index->dimension].level(value.value_of(index))));
    }
    fail(Code::outside_dimension, place,
         fmt::format("`{}` has no level {}{}", dimension.name, exact_number(value(subscript)),
                     levels.empty() ? "" : ", which this reads when " + listed(levels)),
         levels.empty() ? levels_hint(dimension) : "keep to the levels that exist with `if` or `where`");
  });
}

}  // namespace

Exprs implied_subscripts(Builder& builder, const Indices& indices, const Scope& scope) {
  Exprs subscripts;
  Shape used = 0;
  for (const Index* like : indices) {
    auto found = std::ranges::find_if(*scope.implied, [&](const Index* index) {
      return index->dimension == like->dimension && !(used & index->shape());
    });
    if (found == scope.implied->end())
      found = scope.implied->insert(found, builder.pool.spare_index(like, scope.taken()));
    used |= (*found)->shape();
    subscripts.push_back(index_value(builder.pool, *found));
  }
  return subscripts;
}

Expr compile_level(Builder& builder, const Term& term, const Dimension& dimension, const Scope& scope) {
  const bool is_word = term.is_bare_name() && !scope.locals.contains(term.name.text);
  if (is_word || term.kind == Term::Kind::text) {
    const Entry* entry = is_word ? builder.find(term.name.text) : nullptr;
    if (const auto level = find_level(dimension, term.name.text)) {
      if (entry && entry->is_parameter() && entry->declaration->indices.empty()) {
        fail(Code::unknown_level, term.span,
             fmt::format("`{}` is both a parameter and a level of `{}`", term.name.text, dimension.name),
             fmt::format("write `\"{}\"` for the level, or rename the parameter", term.name.text));
      }
      return builder.pool.number(static_cast<double>(*level));
    }
    if (!entry) {
      builder.excuse_if_doubtful(term.name.text);
      fail(Code::unknown_level, term.span, fmt::format("`{}` is not a level of `{}`", term.name.text, dimension.name),
           did_you_mean(term.name.text, dimension.levels, levels_hint(dimension)));
    }
  }
  if (const auto level = find_level(dimension, term.span.text()); level && !term.is_bare_name()) {
    if (term.kind != Term::Kind::number || term.value != static_cast<double>(*level)) {
      fail(Code::unknown_level, term.span,
           fmt::format("`{}` could be the level of that name, or a position in `{}`", term.span.text(), dimension.name),
           fmt::format("write `\"{}\"` for the level, or `{}` for its position", term.span.text(), *level));
    }
  }
  return compile(builder, term, scope);
}

namespace {

/// `reads` says that it is a value that is read, whose subscripts may therefore be worked out from the time.
Exprs subscripts_of(Builder& builder, const Term& reference, const Indices& indices, const Scope& scope, Expr* exists,
                    bool reads) {
  const std::string& name = reference.name.text;
  if (!exists && reference.subscripts.size() < indices.size() && !builder.strata.all.empty()) {
    Term whole = reference;
    if (Scope inner = scope; fill_own_levels(builder, whole, indices, inner))
      return subscripts_of(builder, whole, indices, inner, exists, reads);
  }
  if (reference.subscripts.empty() && !indices.empty()) {
    if (scope.implied) return implied_subscripts(builder, indices, scope);
    fail_for_levels(
        builder, name, reference.span, fmt::format("`{}` is stratified, and needs its indices", name),
        exists ? fmt::format("write `{}`", spelled(name, indices))
               : fmt::format("write `{}` for one level, or `sum({})` for the total", spelled(name, indices), name));
  }
  if (reference.subscripts.size() != indices.size()) {
    fail_for_levels(builder, name, reference.span,
                    indices.empty()
                        ? fmt::format("`{}` is not stratified", name)
                        : fmt::format("`{}` has {}, not {}", name, counted(indices.size(), "index", "indices"),
                                      reference.subscripts.size()),
                    fmt::format("write `{}`", indices.empty() ? name : spelled(name, indices)));
  }
  Exprs subscripts;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const Term& term = reference.subscripts[i];
    const Dimension& dimension = builder.model.dimensions[indices[i]->dimension];
    const Expr subscript = compile_level(builder, term, dimension, scope);
    if (subscript->has(trait::varying)) {
      subscripts.push_back(compile_timed_subscript(builder, term, subscript, indices[i], reads));
      continue;
    }
    const auto shifted = as_shifted(subscript);
    if (shifted && shifted->index && shifted->index->dimension != indices[i]->dimension) {
      fail(Code::indices, term.span,
           fmt::format("`{}` is an index of `{}`, but `{}` has `{}` here", shifted->index->name,
                       builder.model.dimensions[shifted->index->dimension].name, name, dimension.name),
           fmt::format("it is declared as `{}`", spelled(name, indices)));
    }
    if (exists && subscript->shape) {
      const Expr within = inside(subscript, dimension.extent);
      *exists = logical_and(*exists, within);
      if (!shifted) check_values(builder, subscript, dimension, scope.given(within), term.span);
    } else {
      check_values(builder, subscript, dimension, scope, term.span);
    }
    subscripts.push_back(subscript);
  }
  return subscripts;
}

}  // namespace

Exprs compile_subscripts(Builder& builder, const Term& reference, const Indices& indices, const Scope& scope,
                         Expr* exists) {
  return subscripts_of(builder, reference, indices, scope, exists, false);
}

Expr read_at_subscripts(Builder& builder, const Term& reference, const Indices& indices, const Scope& scope,
                        const std::function<Expr(const Exprs&)>& read) {
  const Exprs subscripts = subscripts_of(builder, reference, indices, scope, nullptr, true);
  Shape taken = 0, summed = 0;
  for (Expr subscript : subscripts) taken |= subscript->shape;
  Exprs running = subscripts;
  Expr is_there = builder.pool.number(1);
  for (std::size_t i = 0; i < running.size(); ++i) {
    if (!subscripts[i]->has(trait::varying)) continue;
    const Index* index = builder.pool.spare_index(indices[i], taken | summed);
    summed |= index->shape();
    running[i] = index_value(builder.pool, index);
    is_there = logical_and(is_there, compare(Op::equal, running[i], subscripts[i]));
  }
  const Expr value = read(running);
  if (!summed) return value;
  if (!value->has(trait::varying & ~trait::time)) return read(subscripts);
  // Solvers and analyses need to know which states a rate reads, so these are picked out of a sum over all the levels.
  return named(reference.name.text, sum_over(summed, only_if(is_there, value)), subscripts);
}

Expr at_subscripts(Expr value, const Indices& indices, const Exprs& subscripts) {
  IndexValues values;
  for (std::size_t i = 0; i < indices.size(); ++i) values.emplace_back(indices[i], subscripts[i]);
  return substitute(value, values);
}

}  // namespace epic::sema
