// From the syntax of an expression to its node in the DAG.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/calendar.hpp"

namespace epic::sema {
namespace {

using Kind = Term::Kind;
using Operator = Term::Operator;

Expr compared(Operator sign, Expr a, Expr b) {
  switch (sign) {
    case Operator::less: return compare(Op::less, a, b);
    case Operator::at_most: return compare(Op::at_most, a, b);
    case Operator::greater: return compare(Op::less, b, a);
    case Operator::at_least: return compare(Op::at_most, b, a);
    case Operator::equal: return compare(Op::equal, a, b);
    default: return logical_not(compare(Op::equal, a, b));
  }
}

bool is_built_in(const Term& term) {
  const std::string& name = term.name.text;
  return term.is_bare_name() && (name == "t" || name == "N" || name == "pi" || name == "inf");
}

/// Refuses `a >= 65` for named age groups: an index counts 1, 2, 3 and so on, so it would never be true.
void refuse_number_as_level(const Term& term, const Dimension& dimension) {
  const std::size_t count = dimension.levels.size();
  if (term.kind != Term::Kind::number || count == 0 || term.value <= static_cast<double>(count + 1) ||
      find_level(dimension, term.span.text()))
    return;
  fail(Code::outside_dimension, term.span,
       fmt::format("as a number, an index of `{}` is its position, from 1 to {}", dimension.name, count),
       fmt::format("compare it with a level, such as \"{}\"", dimension.levels.back()));
}

/// R and C count weekdays from 0 for Sunday, and C counts months from 0.
void warn_if_counted_from_zero(Builder& builder, const Term& comparison, Expr side, Expr other) {
  if (!reads_calendar(side) || !other->is(0)) return;
  builder.warn(Code::outside_range, comparison.span, "the calendar counts from 1, so this is never 0",
               "`weekday` runs from 1 for Monday to 7 for Sunday, and `month` from 1 for January");
}

Expr compile_comparison(Builder& builder, const Term& term, const Scope& scope) {
  // Beside an index, a word is one of its levels.
  const Dimension* dimension = nullptr;
  for (const Term& part : term.parts) {
    const auto local = part.is_bare_name() ? scope.locals.find(part.name.text) : scope.locals.end();
    if (local != scope.locals.end() && local->second->op == Op::index) {
      dimension = &builder.model.dimensions[local->second->index->dimension];
    }
  }
  const bool is_about_time = std::ranges::any_of(term.parts, [](const Term& part) { return part.name.text == "t"; });
  const Exprs sides = compile_each(builder, term.parts, [&](const Term& part) {
    if (is_about_time) check_duration(builder, part);
    if (dimension) refuse_number_as_level(part, *dimension);
    const bool may_be_level = dimension && (find_level(*dimension, part.name.text) || !is_built_in(part));
    return may_be_level ? compile_level(builder, part, *dimension, scope) : compile(builder, part, scope);
  });
  Expr all = builder.pool.number(1);
  for (std::size_t i = 0; i < term.operators.size(); ++i) {
    warn_if_counted_from_zero(builder, term, sides[i], sides[i + 1]);
    warn_if_counted_from_zero(builder, term, sides[i + 1], sides[i]);
    all = logical_and(all, compared(term.operators[i], sides[i], sides[i + 1]));
  }
  return all;
}

/// Combines the list as a balanced tree, so that a long one is not nested deeply.
Expr combined(const Exprs& parts, std::size_t from, std::size_t to, Expr (*both)(Expr, Expr)) {
  if (to - from == 1) return parts[from];
  const std::size_t middle = (from + to) / 2;
  return both(combined(parts, from, middle, both), combined(parts, middle, to, both));
}

Expr compile_logic(Builder& builder, const Term& term, Scope scope) {
  constexpr std::size_t guarding_parts = 16;
  Exprs parts;
  for (const Term& part : term.parts) {
    parts.push_back(compile(builder, part, scope));
    if (parts.size() < guarding_parts)
      scope = scope.given(term.kind == Kind::all ? parts.back() : logical_not(parts.back()));
  }
  return combined(parts, 0, parts.size(), term.kind == Kind::all ? logical_and : logical_or);
}

Expr compile_product(Builder& builder, const Term& term, const Scope& scope) {
  const Exprs parts = compile_parts(builder, term, scope);
  Exprs factors{parts[0]};
  double divisor = 1;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    if (term.operators[i - 1] == Operator::times) {
      factors.push_back(parts[i]);
    } else if (parts[i]->is(0)) {
      fail(Code::bad_value, term.parts[i].span, "this divides by zero");
    } else if (parts[i]->is_constant()) {
      divisor *= parts[i]->value;
    } else {
      factors.push_back(power(parts[i], -1));
    }
  }
  return multiply(builder.pool, factors, 1, divisor);
}

Expr compile_kind(Builder& builder, const Term& term, const Scope& scope) {
  Pool& pool = builder.pool;
  const auto part = [&](std::size_t i) { return compile(builder, term.parts[i], scope); };
  switch (term.kind) {
    case Kind::number: return pool.number(term.value);
    case Kind::duration:
    case Kind::date: return pool.number(in_model_units(builder.model.timeline, term));
    case Kind::text:
    case Kind::reference: return compile_reference(builder, term, scope);
    case Kind::call: return compile_call(builder, term, scope);
    case Kind::list: return compile_table(builder, term, scope);
    case Kind::negative: return negate(part(0));
    case Kind::negation: return logical_not(part(0));
    case Kind::product: return compile_product(builder, term, scope);
    case Kind::comparison: return compile_comparison(builder, term, scope);
    case Kind::all:
    case Kind::any: return compile_logic(builder, term, scope);
    case Kind::power: {
      const Exprs parts = compile_parts(builder, term, scope);
      return power(parts[0], parts[1]);
    }
    case Kind::sum: {
      Exprs parts = compile_parts(builder, term, scope);
      for (std::size_t i = 1; i < parts.size(); ++i) {
        if (term.operators[i - 1] == Operator::minus) parts[i] = negate(parts[i]);
      }
      return add(pool, parts);
    }
    case Kind::conditional: break;
  }
  const Expr condition = part(0);
  const Exprs branches = compile_each(builder, std::span(term.parts).subspan(1), [&](const Term& branch) {
    return compile(builder, branch, scope.given(&branch == &term.parts[1] ? condition : logical_not(condition)));
  });
  return select(condition, branches[0], branches[1]);
}

}  // namespace

Exprs compile_each(Builder& builder, std::span<const Term> terms, const std::function<Expr(const Term&)>& work) {
  Exprs values;
  for (const Term& term : terms) builder.attempt(term.span, [&] { values.push_back(work(term)); });
  if (values.size() < terms.size()) throw AlreadyReported();
  return values;
}

Exprs compile_parts(Builder& builder, const Term& term, const Scope& scope) {
  return compile_each(builder, term.parts, [&](const Term& part) { return compile(builder, part, scope); });
}

Expr compile(Builder& builder, const Term& term, const Scope& scope) {
  if (!scope.is_inner && !builder.strata.all.empty()) {
    Scope inner = scope;
    inner.is_inner = true;
    return with_totals(builder, compile(builder, term, inner), all_strata(builder) & ~scope.own, term.span);
  }
  builder.context.check_stop();
  if (++builder.depth > limits::expression_depth) {
    fail(Code::limit, term.span,
         fmt::format("written out, this is deeper than the limit of {} levels", limits::expression_depth));
  }
  const auto as_usual = [&] { return compile_kind(builder, term, scope); };
  const Expr value =
      scope.in_metric == Scope::InMetric::no ? as_usual() : compile_in_metric(builder, term, scope, as_usual);
  --builder.depth;
  return value;
}

Expr without(Traits forbidden, Expr value, const Span& place, std::string_view what) {
  const Traits found = value->traits & forbidden;
  if (found & trait::report) {
    fail(Code::misplaced, place, fmt::format("{} cannot use `count` or `Rt`", what),
         "they change during a run; name them with `let` or `output`");
  }
  if (found) {
    fail(Code::misplaced, place,
         fmt::format("{} is fixed at the start, so it cannot depend on {}", what,
                     found & trait::state     ? "a compartment or state"
                     : found & trait::memory  ? "the past"
                     : found & trait::measure ? "a metric"
                                              : "time"),
         what == "a parameter" ? "declare it with `let`, which is always current" : "");
  }
  return value;
}

}  // namespace epic::sema
