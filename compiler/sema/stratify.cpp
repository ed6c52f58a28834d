// The `stratify` statement: its dimension, its `split` and its `mixing`.
#include "compiler/sema/stratify.hpp"

#include <algorithm>

#include "compiler/symbolic/rewrite.hpp"
#include "compiler/tables/text.hpp"

namespace epic::sema {
namespace {

using passes::Stratum;

Builder::Stratifying& progress_of(Builder& builder, const Stratum& stratum) {
  return builder.stratifying[static_cast<std::size_t>(&stratum - builder.strata.all.data())];
}

bool is_in_library(const Span& place) { return place.comes_from(Source::Origin::library); }

Expr split_weights(Builder& builder, const Stratum& stratum) {
  Builder::Stratifying& progress = progress_of(builder, stratum);
  const auto& written = progress.statement->split;
  if (!written) return builder.pool.number(1);
  builder.once(progress.splitting, {"split", written->span}, [&] {
    Scope scope{.strict = all_strata(builder)};
    const Indices indices = bind_indices(builder, {&*written}, scope);
    const auto is_repeated = [&](const Index* index) {
      return std::ranges::count(indices, index->dimension, &Index::dimension) > 1;
    };
    if (written->kind == Term::Kind::list) scope = scope_over(builder, {stratum.index});
    const Expr weights = without(trait::varying, compile(builder, *written, scope), written->span, "a split");
    if (std::ranges::any_of(indices, is_repeated) || !(weights->shape & stratum.index->shape())) {
      fail(Code::bad_stratification, written->span,
           fmt::format("a split gives one weight for each `{}`", stratum.index->name),
           fmt::format("write `split pop[{}]`, or leave it out for equal parts", stratum.index->name));
    }
    const Expr zero = builder.pool.number(0), all = sum_over(stratum.index, weights);
    auto& requirements = builder.model.requirements;
    requirements.push_back({compare(Op::at_most, zero, weights), written->span, "a split cannot be negative"});
    requirements.push_back(
        {logical_and(compare(Op::less, zero, all), compare(Op::less, all, builder.pool.number(infinity))),
         written->span, "the weights of a split must add up to a finite number above zero"});
    progress.weights = weights;
  });
  return progress.weights;
}

passes::Mixing mixing_of(Builder& builder, const Stratum& stratum) {
  Builder::Stratifying& progress = progress_of(builder, stratum);
  const auto& written = progress.statement->mixing;
  if (!written) return {};
  builder.once(progress.mixing, {"mixing", written->span}, [&] {
    Scope scope;
    const Indices indices = bind_indices(builder, {&*written}, scope);
    const auto is_other = [&](const Index* index) {
      return index != stratum.index && index->dimension == stratum.index->dimension;
    };
    if (std::ranges::count_if(indices, is_other) != 1) {
      const Dimension& dimension = builder.model.dimensions[stratum.index->dimension];
      const auto other = std::ranges::find_if(dimension.indices, is_other);
      fail(Code::bad_stratification, written->span,
           fmt::format("`mixing` needs one more index of `{}`, for those who are met", dimension.name),
           other == dimension.indices.end()
               ? fmt::format(
                     "give the dimension a second index, as in `dimension age(a, b)`, and write `mixing C[a, b]`")
               : fmt::format("write `mixing C[{}, {}]`", stratum.index->name, (*other)->name));
    }
    const Expr contacts = with_current_counts(builder, compile(builder, *written, scope), written->span, "`mixing`");
    if (!contacts->has(trait::varying) && !is_in_library(written->span)) {
      builder.model.requirements.push_back(
          {compare(Op::at_most, builder.pool.number(0), contacts), written->span, "contacts cannot be negative"});
    }
    progress.contacts = {substitute(contacts, {{stratum.index, index_value(builder.pool, stratum.written)}}),
                         *std::ranges::find_if(indices, is_other)};
  });
  return progress.contacts;
}

/// The model's own `N` if that has levels, and otherwise all its people.
Expr population_of_levels(Builder& builder, Shape own) {
  const Span& place = builder.stratifying.front().statement->span;
  const auto read = [&](const std::string& name, bool adds_up) {
    Term term{.kind = Term::Kind::reference, .span = place, .name = {name, place}};
    const Entry* entry = builder.find(name);
    if (adds_up && shape_of(entry->quantity->indices) != entry->gained)
      term = {.kind = Term::Kind::call, .span = place, .name = {"sum", place}, .parts = {term}};
    return compile(builder, term, {.own = own});
  };
  const bool is_declared = builder.find("N") != nullptr;
  if (!own) return is_declared ? nullptr : read("N", false);
  if (const Expr declared = is_declared ? read("N", false) : nullptr; declared && (declared->shape & own) == own)
    return declared;
  const std::vector<std::string>& people = builder.strata.infection.people;
  if (people.empty()) return nullptr;
  const auto is_counted = [&](const std::string& name) {
    return builder.find(name)->is(syntax::Declaration::Kind::compartment);
  };
  if (!is_declared && std::ranges::all_of(people, is_counted)) return read("N", false);
  Exprs amounts;
  for (const std::string& name : people) amounts.push_back(read(name, true));
  return add(builder.pool, amounts);
}

void declare_stratum(Builder& builder, const syntax::Stratification& statement) {
  const Index* index = declared_indices(builder, {statement.index}).front();
  if (const Stratum* earlier = builder.strata.of(index)) {
    fail(Code::bad_stratification, statement.index.span,
         fmt::format("the model is already stratified by `{}`", builder.model.dimensions[index->dimension].name),
         fmt::format("to replace the statement of a model that is used, write `stratify by {}`", earlier->index->name));
  }
  const auto stand_in = [&] { return builder.pool.add_index(index->name, index->extent, index->dimension, true); };
  builder.strata.all.push_back({index, stand_in(), stand_in()});
  builder.stratifying.push_back({&statement});
}

std::string quoted_line(const Span& place) {
  const std::string_view text = place.source->text;
  const std::size_t begin = text.rfind('\n', place.begin) + 1, end = text.find_first_of("#\n", place.begin);
  return fmt::format("{} of {}: `{}`", place.line_name(), place.source->name,
                     tables::trimmed(text.substr(begin, end - begin)));
}

}  // namespace

void declare_strata(Builder& builder) {
  for (const syntax::Stratification& statement : builder.file.stratifications)
    builder.attempt(statement.span, [&] { declare_stratum(builder, statement); });
  passes::Strata& strata = builder.strata;
  strata.is_flow = [&builder](const std::string& name) {
    const Entry* entry = builder.find(name);
    return entry && entry->flow;
  };
  strata.population = [&builder](Shape own) { return population_of_levels(builder, own); };
  strata.split = [&builder](const Stratum& stratum) { return split_share(builder, stratum, 0, nullptr); };
  strata.mixing = [&builder](const Stratum& stratum) {
    progress_of(builder, stratum).has_mixed = true;
    return mixing_of(builder, stratum);
  };
  for (const Stratum& stratum : strata.all) {
    const Span& place = progress_of(builder, stratum).statement->span;
    builder.deferred.emplace_back(place, [&] { split_weights(builder, stratum); });
    builder.deferred.emplace_back(place, [&] { mixing_of(builder, stratum); });
  }
}

Shape all_strata(const Builder& builder) {
  Shape shape = 0;
  for (const Stratum& stratum : builder.strata.all) shape |= stratum.own->shape();
  return shape;
}

Indices indices_of_strata(const Builder& builder, Shape own) {
  Indices indices;
  for (const Stratum* stratum : builder.strata.among(own)) indices.push_back(stratum->index);
  return indices;
}

Scope scope_of_declaration(Builder& builder, const Entry& entry, const Indices& indices) {
  Scope scope = scope_over(builder, indices);
  // A library model is complete in itself: what is added to it means what it says.
  const bool is_of_library = is_in_library(entry.name.span);
  for (const Stratum& stratum : builder.strata.all) {
    if (std::ranges::count(indices, stratum.index->dimension, &Index::dimension)) {
      if (!entry.is(syntax::Declaration::Kind::output)) scope.strict |= stratum.own->shape();
    } else if (!entry.is_parameter() &&
               (is_of_library || !is_in_library(progress_of(builder, stratum).statement->span))) {
      scope.own |= stratum.own->shape();
    }
  }
  return scope;
}

Indices axes_of(Builder& builder, const Entry& entry) {
  Indices axes = declared_indices(builder, entry.declaration->indices);
  std::ranges::copy(indices_of_strata(builder, scope_of_declaration(builder, entry, axes).own),
                    std::back_inserter(axes));
  return axes;
}

void offer_indices(Builder& builder, Scope& scope) {
  for (const Stratum* stratum : builder.strata.among(scope.own))
    scope.locals[stratum->index->name] = index_value(builder.pool, stratum->written);
}

bool reads_stratum_index(Builder& builder, const Term& term, const Scope& scope) {
  Scope unbound;
  return scope.own &&
         (shape_of(bind_indices(builder, {&term}, unbound)) & shape_of(indices_of_strata(builder, scope.own)));
}

Expr split_share(Builder& builder, const Stratum& stratum, Shape own, const Place* place) {
  Pool& pool = builder.pool;
  Expr weights = split_weights(builder, stratum);
  // A split may depend on another dimension. It is taken at that level where one is known, and else over them all.
  IndexValues known{{stratum.index, index_value(pool, stratum.written)}};
  for (const Index* index : pool.indices(weights->shape & ~stratum.index->shape())) {
    const Stratum* other = builder.strata.of(index);
    const bool is_own = other && (own & other->own->shape());
    Expr level = is_own && other < &stratum ? index_value(pool, other->written) : nullptr;
    for (std::size_t axis = 0; !is_own && place && axis < place->subscripts.size(); ++axis) {
      if (place->quantity->indices[axis]->dimension == index->dimension) level = place->subscripts[axis];
    }
    if (level) {
      known.emplace_back(index, level);
    } else {
      weights = sum_over(index, weights);
    }
  }
  return substitute(divide(weights, sum_over(stratum.index, weights)), known);
}

const syntax::Stratification& statement_of(Builder& builder, const Stratum& stratum) {
  return *progress_of(builder, stratum).statement;
}

void blame_stratify(const Builder& builder, Diagnostics& diagnostics) {
  const auto& statements = builder.file.stratifications;
  const auto users = std::ranges::find_if(statements, [](const auto& each) { return !is_in_library(each.span); });
  if (users == statements.end()) return;
  for (Diagnostic& diagnostic : diagnostics) {
    if (is_warning(diagnostic.code) || !is_in_library(diagnostic.span)) continue;
    diagnostic.help = fmt::format("this is about {}{}{}", quoted_line(diagnostic.span),
                                  diagnostic.help.empty() ? "" : "; ", diagnostic.help);
    diagnostic.span = users->span;
  }
}

void fail_for_levels(Builder& builder, const std::string& name, const Span& place, std::string message,
                     std::string help) {
  const Entry* entry = builder.find(name);
  const bool is_restated = entry && place.source && place.source != builder.model.source &&
                           !place.comes_from(Source::Origin::option) && entry->name.span.source != place.source &&
                           !is_in_library(entry->name.span) &&
                           (is_in_library(place) || entry->name.span.source == builder.model.source);
  if (!is_restated) fail(Code::indices, place, std::move(message), std::move(help));
  fail(Code::indices, entry->name.span, fmt::format("{} on {}", message, quoted_line(place)),
       builder.strata.all.empty() ? "add `stratify by` with its index, or restate what reads it" : std::move(help));
}

}  // namespace epic::sema
