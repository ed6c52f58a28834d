// Calls: of the model's own functions, of built-in ones, and of the forms that only look like calls.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::sema {
namespace {

/// In a flow over `a`, `sum(I[a])` would be just `I[a]`, which is not what anyone means by it.
void refuse_one_level(Builder& builder, const Term& call, const Scope& scope) {
  const Term& body = call.parts[0];
  for_each_term(body, [&](const Term& part) {
    for (const Term& subscript : part.subscripts) {
      if (!index_named(builder, subscript) || !scope.locals.contains(subscript.name.text)) continue;
      fail(Code::indices, body.span,
           fmt::format("this `{}` has nothing to {} over", call.name.text, call.is_call("sum") ? "add" : "multiply"),
           fmt::format("write `{0}({1}, {2})`, or leave out the indices: `{0}({3})`", call.name.text,
                       subscript.name.text, body.span.text(), part.name.text));
    }
  });
}

Expr reduced(const Term& call, Shape indices, Expr body) {
  return call.is_call("sum") ? sum_over(indices, body) : product_over(indices, body);
}

/// Whether each of the parts that varies with one of the indices does so with all.
bool has_one_shape(const Exprs& parts, Shape all) {
  return std::ranges::all_of(parts, [&](Expr part) { return !(part->shape & all) || (part->shape & all) == all; });
}

Expr over_all_levels(Builder& builder, const Term& call, Scope scope) {
  const Term& body = call.parts[0];
  Indices implied;
  if (scope.implied) {
    for (const Index* outer : *scope.implied) scope.locals[" " + outer->name] = index_value(builder.pool, outer);
  }
  scope.implied = &implied;
  Expr value = compile(builder, body, scope);
  // A model's own `sum(I)` keeps its meaning when it is stratified. A stratum is added over only with its like, or
  // where there is nothing else.
  const bool has_declared = !implied.empty();
  for (const passes::Stratum& stratum : builder.strata.all) {
    auto index = std::ranges::find(implied, stratum.index->dimension, &Index::dimension);
    if (!(value->shape & stratum.own->shape()) || (has_declared && index == implied.end())) continue;
    if (index == implied.end()) index = implied.insert(index, builder.pool.spare_index(stratum.index, scope.taken()));
    value = at_level(builder, value, stratum, index_value(builder.pool, *index));
  }
  const Shape all = shape_of(implied);
  if (implied.empty()) refuse_one_level(builder, call, scope);
  if (call.is_call("prod") && !has_one_shape(factors_of(value), all)) {
    fail(Code::indices, body.span, "these factors do not have the same dimensions, so some would be used several times",
         "multiply each by itself, as in `prod(x)*prod(y)`, or name the indices: `prod(a, b, x[a]*y[b])`");
  }
  if (call.is_call("sum") && body.kind == Term::Kind::sum) {
    for (Expr term : terms_of(value)) {
      if ((term->shape & all) == all) continue;
      fail(Code::indices, body.span,
           "these terms do not have the same dimensions, so some would be counted several times",
           "sum each by itself: `sum(I) + D`");
    }
  }
  check_loop_size(builder, value->shape | all, body.span);
  return reduced(call, all, value);
}

/// `sum` or `prod`.
Expr compile_reduction(Builder& builder, const Term& term, Scope scope) {
  expect_arguments(term, 1, 65,
                   term.is_call("sum") ? "sum(I)` or `sum(a, I[a])" : "prod(1 - cut)` or `prod(k, 1 - cut[k])");
  if (term.parts.size() == 1) return over_all_levels(builder, term, scope);
  Shape summed = 0;
  for (const Index* declared : declared_indices(builder, {term.parts.begin(), term.parts.end() - 1})) {
    const Shape taken = scope.taken() | (scope.guard ? scope.guard->shape : 0);
    const Index* index = taken & declared->shape() ? builder.pool.spare_index(declared, taken) : declared;
    scope.locals[" " + index->name] = scope.locals[declared->name] = index_value(builder.pool, index);
    summed |= index->shape();
    if (const passes::Stratum* stratum = builder.strata.of(index)) scope.strict |= stratum->own->shape();
  }
  const Expr body = compile(builder, term.parts.back(), scope);
  check_loop_size(builder, body->shape, term.span);
  return reduced(term, summed, body);
}

Expr compile_calendar_function(Builder& builder, const Term& term, Function function, const Scope& scope) {
  const Timeline& timeline = builder.model.timeline;
  expect_arguments(term, 1, 1, term.name.text + "(t)");
  require_calendar(timeline, term.span, fmt::format("`{}`", term.name.text));
  const Calendar calendar{*timeline.first_day, timeline.unit_days};
  return call(function, {compile_duration(builder, term.parts[0], scope), builder.pool.number(calendar.packed())});
}

Expr compile_built_in(Builder& builder, const Term& term, const Scope& scope) {
  const std::string& name = term.name.text;
  const auto facts = std::ranges::find(all_functions(), name, &FunctionFacts::name);
  if (facts == all_functions().end()) unknown_function(builder, term.name);
  if (facts->function >= Function::weekday) return compile_calendar_function(builder, term, facts->function, scope);
  const bool any_number = facts->function == Function::min || facts->function == Function::max;
  const auto arity = static_cast<std::size_t>(facts->arity);
  expect_arguments(term, arity, any_number ? limits::nesting : arity, name + (arity == 1 ? "(x)" : "(a, b)"));
  const Exprs arguments = compile_parts(builder, term, scope);
  Expr value = call(facts->function, {arguments.begin(), arguments.begin() + facts->arity});
  for (std::size_t i = arity; i < arguments.size(); ++i) value = call(facts->function, {value, arguments[i]});
  return value;
}

}  // namespace

void expect_arguments(const Term& call, std::size_t least, std::size_t most, std::string_view form) {
  const std::size_t given = call.parts.size();
  if (given >= least && given <= most) return;
  fail(Code::arguments, call.span,
       fmt::format("`{}` takes {}{}, not {}", call.name.text,
                   least == most   ? ""
                   : given < least ? "at least "
                                   : "at most ",
                   counted(given < least ? least : most, "argument"), given),
       fmt::format("write `{}`", form));
}

Expr call_function(Builder& builder, Entry& function, const Exprs& arguments) {
  if (const auto known = function.calls.find(arguments); known != function.calls.end()) return known->second;
  if (function.calls.size() > limits::expression_nodes / 20) {
    fail(Code::limit, function.name.span,
         fmt::format("this is called past the limit of {} times", limits::expression_nodes / 20));
  }
  const syntax::Declaration& declaration = *function.declaration;
  Expr value = nullptr;
  builder.once(function.valuing, function.name, [&] {
    if (!declaration.indices.empty()) {
      fail(Code::indices, declaration.indices[0].span, "a function takes no indices",
           "pass the index as an argument; kernels that differ by level go in a list: "
           "`let force[a] = [convolve(X[child], A), convolve(X[adult], B)]`");
    }
    Scope scope{.own = all_strata(builder), .is_inner = true};
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const Name& argument = declaration.arguments[i];
      if (!scope.locals.emplace(argument.text, arguments[i]).second) {
        fail(Code::declared_twice, argument.span, fmt::format("the argument `{}` is declared twice", argument.text));
      }
    }
    value = compile(builder, *declaration.value, scope);
  });
  function.valuing = Resolution::waiting;
  return function.calls[arguments] = value;
}

Expr compile_call(Builder& builder, const Term& term, const Scope& scope) {
  const std::string& name = term.name.text;
  Entry* entry = builder.find(name);
  const bool is_of_calendar = name == "weekday" || name == "month" || name == "day_of_year";
  // A dimension is no value, so `dimension month(m)` leaves `month(t)` only one meaning.
  if (is_of_calendar && entry && entry->dimension && !entry->is_index()) entry = nullptr;
  const bool is_value = scope.locals.contains(name) || (entry && !entry->is_function());
  // These built-in forms are not hidden by a declared name, so `output total = total(infection)` works.
  const bool is_form = name == "sum" || name == "total" || name == "count" || name == "read" || name == "series" ||
                       name == "delay" || name == "convolve";
  if ((is_value && !is_form) || name == "N" || !term.subscripts.empty()) {
    if (!entry || !entry->is_function() || !term.subscripts.empty()) {
      fail(Code::wrong_kind, term.span, fmt::format("`{}` is not a function", name),
           fmt::format("{}to multiply, write `{}*(…)`; indices go in square brackets",
                       is_value && (is_of_calendar || name == "prod")
                           ? "the declared name hides the built-in function, so rename it; "
                           : "",
                       name));
    }
  }
  if (entry && entry->is_function()) {
    std::vector<std::string> names;
    for (const Name& argument : entry->declaration->arguments) names.push_back(argument.text);
    expect_arguments(term, names.size(), names.size(), fmt::format("{}({})", name, join(names, ", ")));
    return call_function(builder, *entry, compile_parts(builder, term, scope));
  }
  if (name == "sum" || name == "prod") return compile_reduction(builder, term, scope);
  if (name == "total" || name == "count") return compile_tally(builder, term, scope);
  if (name == "delay" || name == "convolve") return compile_memory(builder, term, scope);
  if (name == "read") return compile_table(builder, term, scope);
  if (name == "series") return compile_series(builder, term, scope);
  return compile_built_in(builder, term, scope);
}

}  // namespace epic::sema
