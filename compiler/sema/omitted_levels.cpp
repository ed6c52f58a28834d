// In a stratified model, a reference may leave out the subscript of a stratum: `I`, or `I[child]` for `I[a, sex]`.
#include <algorithm>
#include <bit>
#include <cstdint>

#include "compiler/sema/stratify.hpp"

namespace epic::sema {
namespace {

using passes::Stratum;

/// For each axis, its subscript, or null where that is left out.
using Axes = std::vector<const Term*>;

/// The name of a local that no text can spell.
Term hidden_local(std::string_view kind, const Index* index, const Span& place) {
  return {.kind = Term::Kind::reference, .span = place, .name = {fmt::format(" {} {}", kind, index->dimension), place}};
}

/// How well the subscripts suit their axes: negative if one cannot, and else how many are known to.
int fitness(Builder& builder, const Axes& axes, const Indices& indices) {
  int suited = 0;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    if (!axes[axis]) continue;
    const std::vector<int> meant = dimensions_meant(builder, *axes[axis]);
    const int dimension = indices[axis]->dimension;
    if (!meant.empty() && !std::ranges::count(meant, dimension)) return -1;
    suited += !meant.empty() || builder.model.dimensions[dimension].levels.empty() ? 1 : 0;
  }
  return suited;
}

/// Nothing if the subscripts are too few or too many, whichever strata are left out.
std::optional<Axes> match_axes(Builder& builder, const Term& reference, const Indices& indices) {
  if (reference.subscripts.size() > indices.size()) return std::nullopt;
  Shape optional = 0;
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    if (builder.strata.of(indices[axis]) &&
        std::ranges::count(indices, indices[axis]->dimension, &Index::dimension) == 1)
      optional |= Shape{1} << axis;
  }
  std::optional<Axes> best;
  int best_fitness = 0;
  bool is_tied = false;
  // Each subset of the optional axes in turn.
  for (Shape omitted = optional;; omitted = (omitted - 1) & optional) {
    if (std::cmp_equal(std::popcount(omitted), indices.size() - reference.subscripts.size())) {
      Axes axes;
      const Term* next = reference.subscripts.data();
      for (std::size_t axis = 0; axis < indices.size(); ++axis) axes.push_back(omitted >> axis & 1U ? nullptr : next++);
      const int suited = fitness(builder, axes, indices);
      if (!best || suited >= best_fitness) {
        is_tied = best && suited == best_fitness && suited >= 0;
        best = axes;
        best_fitness = suited;
      }
    }
    if (omitted == 0) break;
  }
  if (is_tied) {
    fail(Code::indices, reference.span, "it is not clear which dimensions these subscripts belong to",
         "give a subscript for each dimension");
  }
  return best;
}

/// The subscripts that the places give for a stratum. Nothing if none of them has that dimension.
std::optional<std::vector<const Term*>> levels_given(Builder& builder, const std::vector<const Term*>& places,
                                                     const Stratum& stratum) {
  std::optional<std::vector<const Term*>> given;
  for (const Term* place : places) {
    Entry* entry = builder.find(place->name.text);
    if (!entry || (!entry->is_state() && !entry->is_parameter())) continue;
    const Indices& indices = quantity_of(builder, *entry).indices;
    const std::optional<Axes> axes = match_axes(builder, *place, indices);
    for (std::size_t axis = 0; axes && axis < indices.size(); ++axis) {
      if (indices[axis]->dimension != stratum.index->dimension) continue;
      if (!given) given.emplace();
      if ((*axes)[axis]) given->push_back((*axes)[axis]);
    }
  }
  return given;
}

Term with_bound_levels(Builder& builder, const Term& place, const Indices& indices, const Scope& scope) {
  const auto axes = place.subscripts.size() < indices.size() ? match_axes(builder, place, indices) : std::nullopt;
  if (!axes) return place;
  Term whole = place;
  whole.subscripts.clear();
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    whole.subscripts.push_back((*axes)[axis] ? *(*axes)[axis] : hidden_local("level", indices[axis], place.span));
    if (!(*axes)[axis] && !scope.locals.contains(whole.subscripts.back().name.text)) return place;
  }
  return whole;
}

}  // namespace

Indices bind_strata(Builder& builder, const std::vector<const Term*>& places, Scope& scope) {
  Indices gained;
  for (const Stratum& stratum : builder.strata.all) {
    const auto given = levels_given(builder, places, stratum);
    if (!given) continue;
    const Dimension& dimension = builder.model.dimensions[stratum.index->dimension];
    const std::string local = hidden_local("level", stratum.index, {}).name.text;
    if (given->empty() && !(scope.taken() & shape_of(dimension.indices))) {
      scope.own |= stratum.own->shape();
      scope.locals[local] = index_value(builder.pool, stratum.index);
      gained.push_back(stratum.index);
      continue;
    }
    scope.strict |= stratum.own->shape();
    // In `I[a] -> D`, people keep their level. But `R -> S[child]` could take from one level or from all.
    const auto is_as_first = [&](const Term* level) { return level->span.text() == given->front()->span.text(); };
    const auto from_source = levels_given(builder, {places.front()}, stratum);
    const bool is_clear =
        !given->empty() && (!from_source || !from_source->empty() || index_named(builder, *given->front()));
    if (is_clear && std::ranges::all_of(*given, is_as_first))
      scope.locals[local] = compile_level(builder, *given->front(), dimension, scope);
  }
  return gained;
}

Exprs subscripts_of_place(Builder& builder, const Term& place, const Indices& indices, const Scope& scope,
                          Expr* exists) {
  return compile_subscripts(builder, with_bound_levels(builder, place, indices, scope), indices, scope, exists);
}

bool fill_own_levels(Builder& builder, Term& reference, const Indices& indices, Scope& scope) {
  // In `sum(I)`, the dimensions that `I` is declared with are added over.
  const bool is_summed = scope.implied && reference.subscripts.empty();
  const auto axes = is_summed ? Axes(indices.size()) : match_axes(builder, reference, indices);
  const Shape gained = builder.find(reference.name.text)->gained;
  if (!axes || (is_summed && !gained)) return false;
  Indices declared = indices;
  std::erase_if(declared, [&](const Index* index) { return gained & index->shape(); });
  const Exprs summed = is_summed ? implied_subscripts(builder, declared, scope) : Exprs{};
  std::vector<Term> subscripts;
  for (std::size_t axis = 0, next = 0; axis < indices.size(); ++axis) {
    if ((*axes)[axis]) {
      subscripts.push_back(*(*axes)[axis]);
      continue;
    }
    const bool is_own = !is_summed || (gained & indices[axis]->shape());
    const Index* own = is_own ? builder.strata.of(indices[axis])->own : nullptr;
    if (own && !scope.implied && (scope.strict & own->shape())) return false;
    subscripts.push_back(hidden_local(std::to_string(axis), indices[axis], reference.span));
    scope.locals[subscripts.back().name.text] = own ? index_value(builder.pool, own) : summed[next++];
  }
  reference.subscripts = std::move(subscripts);
  return true;
}

}  // namespace epic::sema
