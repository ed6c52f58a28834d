// What a name means in an expression.
#include <algorithm>
#include <numbers>

#include "compiler/sema/stratify.hpp"

namespace epic::sema {
namespace {

Expr level_as_number(Builder& builder, const Term& term) {
  const auto dimensions = dimensions_with(builder, term.name.text);
  if (dimensions.empty() && term.kind == Term::Kind::text) {
    fail(Code::wrong_kind, term.span, "text cannot be used as a number",
         "in an expression, quoted text must be a level; a date or a number needs no quotes");
  }
  if (dimensions.empty()) unknown_name(builder, term.name);
  const std::int64_t position = *find_level(*dimensions[0], term.name.text);
  for (const Dimension* other : dimensions) {
    if (find_level(*other, term.name.text) == position) continue;
    fail(Code::unknown_level, term.span,
         fmt::format("`{}` is a level of both `{}` and `{}`", term.name.text, dimensions[0]->name, other->name),
         "compare it with an index, or rename one of them");
  }
  return builder.pool.number(static_cast<double>(position));
}

/// The index that stands for a subscript of `N`, which has no dimensions of its own.
const Index* axis_of_total(Builder& builder, const Term& term, const Scope& scope) {
  if (term.kind == Term::Kind::text || (term.is_bare_name() && !scope.locals.contains(term.name.text))) {
    const auto dimensions = dimensions_with(builder, term.name.text);
    if (dimensions.size() == 1) return dimensions[0]->indices[0];
  }
  if (builder.file.dimensions.size() == 1) return dimension_of(builder, builder.file.dimensions[0]).indices[0];
  if (builder.file.dimensions.empty())
    fail(Code::indices, term.span, "`N` is not stratified", "the model has no `dimension`");
  const auto indices = builder.pool.indices(compile(builder, term, scope)->shape);
  if (indices.size() == 1) return indices[0];
  fail(Code::indices, term.span, "it is not clear which dimension this is a level of",
       "write the total out, as in `sum(p, S[a, p] + I[a, p])`");
}

/// The part of a compartment at the given levels, or null if it lacks one of their dimensions.
Expr share_of_total(Builder& builder, const Quantity& compartment, const Indices& axes, const Exprs& levels,
                    const Term& term) {
  Shape taken = 0, summed = 0;
  for (Expr level : levels) taken |= level->shape;
  std::vector<bool> used(axes.size());
  Exprs subscripts;
  for (const Index* own : compartment.indices) {
    std::size_t axis = 0;
    while (axis < axes.size() && (used[axis] || axes[axis]->dimension != own->dimension)) ++axis;
    if (axis < axes.size()) {
      used[axis] = true;
      subscripts.push_back(levels[axis]);
      continue;
    }
    if (std::ranges::count(axes, own->dimension, &Index::dimension)) {
      fail(Code::indices, term.span,
           fmt::format("`{}` has the dimension `{}` twice, so this total could mean two things", compartment.name,
                       builder.model.dimensions[own->dimension].name),
           "write the total out with `sum`");
    }
    const Index* index = builder.pool.spare_index(own, taken | summed);
    summed |= index->shape();
    subscripts.push_back(index_value(builder.pool, index));
  }
  if (std::ranges::count(used, false)) return nullptr;
  return sum_over(summed, amount_of(builder.pool, compartment, subscripts));
}

Expr compile_total(Builder& builder, const Term& term, const Scope& scope) {
  Indices axes;
  for (const Term& subscript : term.subscripts) axes.push_back(axis_of_total(builder, subscript, scope));
  Exprs levels = compile_subscripts(builder, term, axes, scope);
  for (const passes::Stratum& stratum : builder.strata.all) {
    const bool is_own = !scope.implied && (scope.own & ~scope.strict & stratum.own->shape());
    if (!is_own || std::ranges::count(axes, stratum.index->dimension, &Index::dimension)) continue;
    axes.push_back(stratum.index);
    levels.push_back(index_value(builder.pool, stratum.own));
  }
  if (axes.empty() && builder.everyone) return builder.everyone;
  Exprs shares;
  for (const syntax::Declaration& declaration : builder.file.declarations) {
    if (declaration.kind != syntax::Declaration::Kind::compartment) continue;
    const Quantity& compartment = quantity_of(builder, *builder.find(declaration.name.text));
    if (const Expr share = share_of_total(builder, compartment, axes, levels, term)) shares.push_back(share);
  }
  if (shares.empty()) {
    if (!builder.file.doubtful_names.empty()) throw AlreadyReported();
    fail(Code::unknown_name, term.span,
         fmt::format("`{}` is the sum of the compartments{}, and there are none", term.span.text(),
                     term.subscripts.empty() ? "" : " at that level"),
         "declare people with `compartment`, or give `N` a value of your own");
  }
  const Expr total = named("N", add(builder.pool, shares), levels);
  if (axes.empty()) builder.everyone = total;
  return total;
}

Expr compile_built_in_name(Builder& builder, const Term& term, const Scope& scope) {
  const std::string& name = term.name.text;
  Model& model = builder.model;
  if (name == "N") return compile_total(builder, term, scope);
  if (name == "Rt" && !model.rt) model.rt = element(builder.pool, model.add_parameter_array("Rt", {}, trait::report));
  const Expr value = name == "t"     ? builder.pool.time()
                     : name == "pi"  ? builder.pool.number(std::numbers::pi)
                     : name == "inf" ? builder.pool.number(infinity)
                     : name == "Rt"  ? model.rt
                                     : level_as_number(builder, term);
  compile_subscripts(builder, term, {}, scope);
  return value;
}

}  // namespace

Expr definition_of(Builder& builder, Entry& entry) {
  builder.once(entry.valuing, entry.name, [&] {
    entry.indices = declared_indices(builder, entry.declaration->indices);
    check_loop_size(builder, shape_of(entry.indices), entry.name.span);
    Scope scope = scope_of_declaration(builder, entry, entry.indices);
    offer_indices(builder, scope);
    set_definition(builder, entry, compile(builder, *entry.declaration->value, scope), scope.own);
  });
  return entry.value;
}

Expr compile_reference(Builder& builder, const Term& term, const Scope& scope) {
  if (term.kind == Term::Kind::text) return level_as_number(builder, term);
  const std::string& name = term.name.text;
  if (const auto local = scope.locals.find(name); local != scope.locals.end()) {
    compile_subscripts(builder, term, {}, scope);
    return local->second;
  }
  Entry* entry = builder.find(name);
  if (!entry) return compile_built_in_name(builder, term, scope);
  if (entry->is_index()) {
    fail(Code::unbound_index, term.span, fmt::format("the index `{}` is not bound here", name),
         scope.own && term.is_bare_name() && builder.strata.of(index_named(builder, term))
             ? fmt::format("write the index on what this declares or fills, as in `I[{}]`", name)
             : fmt::format("add over it with `sum({}, …)`, or use an index that this statement runs over", name));
  }
  if (entry->dimension) {
    fail(Code::wrong_kind, term.span, fmt::format("`{}` is a dimension", name),
         fmt::format("use its index, `{}`", entry->dimension->indices[0].text));
  }
  if (entry->is_function()) {
    fail(Code::wrong_kind, term.span, fmt::format("`{}` is a function", name), fmt::format("call it: `{}(…)`", name));
  }
  if (entry->is_parameter() || entry->is_state()) {
    const Quantity& quantity = quantity_of(builder, *entry);
    return read_at_subscripts(builder, term, quantity.indices, scope,
                              [&](const Exprs& subscripts) { return amount_of(builder.pool, quantity, subscripts); });
  }
  const Expr value = entry->flow ? flow_rate(builder, *entry) : definition_of(builder, *entry);
  return read_at_subscripts(builder, term, entry->indices, scope, [&](const Exprs& subscripts) {
    return entry->flow ? at_subscripts(value, entry->indices, subscripts) : definition_at(builder, *entry, subscripts);
  });
}

}  // namespace epic::sema
