// Dimensions, their levels, and the indices that run over them.
#include <algorithm>
#include <set>

#include "compiler/sema/builder.hpp"
#include "compiler/support/limits.hpp"

namespace epic::sema {
namespace {

Extent range_of(Builder& builder, const syntax::Dimension& declared) {
  const std::int64_t first = fixed_whole_number(builder, declared.levels[0], "the start of a range");
  const std::int64_t last = fixed_whole_number(builder, declared.levels[1], "the end of a range");
  const Span place = declared.levels[0].span.to(declared.levels[1].span);
  if (last < first) fail(Code::bad_dimension, place, fmt::format("the range {}..{} is empty", first, last));
  if (last - first >= static_cast<std::int64_t>(limits::states)) {
    fail(Code::limit, place, fmt::format("this range is longer than the limit of {} levels", limits::states));
  }
  return {first, last - first + 1};
}

std::vector<std::string> levels_of(Builder& builder, const syntax::Dimension& declared) {
  std::vector<std::string> levels;
  std::set<std::string> seen;
  for (const Term& term : declared.levels) {
    std::vector<std::string> names{term.kind == Term::Kind::number ? std::string(term.span.text()) : term.name.text};
    if (term.is_call("read")) {
      names = read_levels(builder, term);
    } else if (!term.is_bare_name() && term.kind != Term::Kind::text && term.kind != Term::Kind::number) {
      fail(Code::bad_dimension, term.span, "a level is a name or quoted text",
           term.kind == Term::Kind::list ? "leave out the brackets" : fmt::format("write `\"{}\"`", term.span.text()));
    }
    for (std::string& name : names) {
      if (!seen.insert(name).second)
        fail(Code::bad_dimension, term.span, fmt::format("the level `{}` is there twice", name));
      levels.push_back(std::move(name));
    }
  }
  return levels;
}

}  // namespace

const Dimension& dimension_of(Builder& builder, const syntax::Dimension& declared) {
  Entry& entry = *builder.find(declared.name.text);
  if (entry.dimension != &declared) throw AlreadyReported();
  builder.once(entry.shaping, declared.name, [&] {
    Dimension dimension{declared.name.text};
    if (declared.is_range) {
      dimension.extent = range_of(builder, declared);
    } else {
      dimension.levels = levels_of(builder, declared);
      dimension.extent = {1, static_cast<std::int64_t>(dimension.levels.size())};
    }
    const auto id = static_cast<int>(builder.model.dimensions.size());
    for (const Name& index : declared.indices) {
      dimension.indices.push_back(builder.pool.add_index(index.text, dimension.extent, id));
    }
    builder.dimension_ids[&declared] = id;
    builder.model.dimensions.push_back(std::move(dimension));
  });
  return builder.model.dimensions[builder.dimension_ids.at(&declared)];
}

const Index* index_named(Builder& builder, const Term& term) {
  const Entry* entry = term.is_bare_name() ? builder.find(term.name.text) : nullptr;
  if (!entry || !entry->is_index()) return nullptr;
  return *std::ranges::find(dimension_of(builder, *entry->dimension).indices, term.name.text, &Index::name);
}

Indices declared_indices(Builder& builder, const std::vector<Term>& terms) {
  Indices indices;
  for (const Term& term : terms) {
    const Index* index = index_named(builder, term);
    if (!index) {
      const Entry* entry = builder.find(term.name.text);
      builder.excuse_if_doubtful(term.name.text);
      fail(Code::indices, term.span, fmt::format("`{}` is not an index", term.span.text()),
           entry && entry->dimension
               ? fmt::format("write the dimension's index, `{}`", entry->dimension->indices[0].text)
               : "a declaration takes the indices of dimensions, such as `a` after `dimension age(a) = child, adult`; "
                 "give levels their own values with a list or `if a == child then … else …`");
    }
    if (shape_of(indices) & index->shape()) {
      fail(Code::indices, term.span, fmt::format("the index `{}` is used twice", index->name),
           "give the dimension a second index, as in `dimension age(a, b)`");
    }
    indices.push_back(index);
  }
  return indices;
}

Scope scope_over(Builder& builder, const Indices& indices) {
  Scope scope{.declared = indices};
  for (const Index* index : indices) scope.locals[index->name] = index_value(builder.pool, index);
  return scope;
}

Indices bind_indices(Builder& builder, const std::vector<const Term*>& terms, Scope& scope) {
  Indices bound;
  std::vector<std::string> summed;
  const std::function<void(const Term&)> search = [&](const Term& term) {
    const std::size_t outer = summed.size();
    if (term.is_call("sum") || (term.is_call("prod") && !builder.find("prod"))) {
      for (std::size_t i = 0; i + 1 < term.parts.size(); ++i) summed.push_back(term.parts[i].name.text);
    }
    const Index* index = index_named(builder, term);
    if (index && !scope.locals.contains(index->name) && !std::ranges::count(summed, index->name)) {
      scope.locals[index->name] = index_value(builder.pool, index);
      bound.push_back(index);
    }
    std::ranges::for_each(term.subscripts, search);
    std::ranges::for_each(term.parts, search);
    summed.resize(outer);
  };
  for (const Term* term : terms) search(*term);
  return bound;
}

std::optional<std::int64_t> find_level(const Dimension& dimension, std::string_view level) {
  const auto found = std::ranges::find(dimension.levels, level);
  return found == dimension.levels.end() ? std::nullopt : std::optional(found - dimension.levels.begin() + 1);
}

std::vector<const Dimension*> dimensions_with(Builder& builder, const std::string& level) {
  std::vector<const Dimension*> found;
  for (const syntax::Dimension& declared : builder.file.dimensions) {
    if (!declared.is_range && find_level(dimension_of(builder, declared), level))
      found.push_back(&dimension_of(builder, declared));
  }
  return found;
}

std::vector<int> dimensions_meant(Builder& builder, const Term& subscript) {
  std::vector<int> meant;
  for_each_term(subscript, [&](const Term& part) {
    if (const Index* index = index_named(builder, part)) meant.push_back(index->dimension);
  });
  // In `I[home[a]]`, the index says nothing about the outer subscript.
  if (!subscript.subscripts.empty() || subscript.kind == Term::Kind::call) meant.clear();
  if (!meant.empty() || (!subscript.is_bare_name() && subscript.kind != Term::Kind::text)) return meant;
  for (const Dimension* dimension : dimensions_with(builder, subscript.name.text))
    meant.push_back(dimension->indices[0]->dimension);
  return meant;
}

Shape shape_of(const Indices& indices) {
  Shape shape = 0;
  for (const Index* index : indices) shape |= index->shape();
  return shape;
}

void check_loop_size(Builder& builder, Shape loops, const Span& place) {
  const double size = builder.pool.combinations(loops);
  if (size > static_cast<double>(limits::loop_size)) {
    fail(Code::limit, place,
         fmt::format("this runs over {} combinations of levels, past the limit of {}", size, limits::loop_size));
  }
}

}  // namespace epic::sema
