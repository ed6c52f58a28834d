// Lists and `read`. Their numbers stay data in the parameter bank, so compiled code does not grow with them.
#include <algorithm>
#include <cmath>
#include <span>

#include "compiler/model/data_clock.hpp"
#include "compiler/sema/file_arguments.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

tables::Array<double> read_numbers(const Builder& builder, const Term& call, const Indices& indices) {
  const FileArguments file = file_arguments(builder, call, false, indices);
  const auto axis = [&](std::size_t k) { return axis_of(builder.model, indices[k]); };
  if (file.column && !file.by.empty())
    return tables::read_long_array(file.request, *file.column, file.by, builder.context);
  if (indices.size() == 1) return tables::read_vector(file.request, file.column, axis(0), builder.context);
  if (indices.size() == 2 && !file.column) return tables::read_matrix(file.request, axis(0), axis(1), builder.context);
  fail(Code::list_size, call.span,
       fmt::format("this reads a {}, but the declaration has {}", file.column ? "vector" : "matrix",
                   counted(indices.size(), "index", "indices")),
       R"(a column fills a name with one index, and a whole file one with two; for a long table, add "by=COLUMN,…")");
}

/// The entries of nested lists, row by row.
void flatten(Builder& builder, const Term& term, const Indices& indices, std::size_t axis, Exprs& entries) {
  if (axis == indices.size() && term.kind != Term::Kind::list) {
    entries.push_back(compile(builder, term, {}));
    return;
  }
  if (axis == indices.size() || term.kind != Term::Kind::list) {
    fail(Code::list_size, term.span,
         fmt::format("the declaration has {}, so its lists must be nested {} deep",
                     counted(indices.size(), "index", "indices"), indices.size()));
  }
  const Dimension& dimension = builder.model.dimensions[indices[axis]->dimension];
  const auto levels = static_cast<std::size_t>(dimension.extent.count);
  if (term.parts.size() != levels) {
    fail(Code::list_size, term.span,
         fmt::format("this list has {}, but `{}` has {}", counted(term.parts.size(), "entry", "entries"),
                     dimension.name, counted(levels, "level")));
  }
  for (const Term& part : term.parts) flatten(builder, part, indices, axis + 1, entries);
}

/// An expression that picks the entry whose place is `position`, or else 0. A long list becomes a binary search.
Expr entry_at(Expr position, std::span<const std::pair<double, Expr>> entries) {
  constexpr std::size_t most_in_a_row = 32;
  Pool& pool = *position->pool;
  if (entries.size() > most_in_a_row) {
    const std::size_t half = entries.size() / 2;
    return select(compare(Op::less, position, pool.number(entries[half].first)),
                  entry_at(position, entries.first(half)), entry_at(position, entries.subspan(half)));
  }
  Exprs terms;
  for (const auto& [place, value] : entries)
    terms.push_back(only_if(compare(Op::equal, position, pool.number(place)), value));
  return add(pool, terms);
}

}  // namespace

Expr compile_table(Builder& builder, const Term& term, const Scope& scope) {
  const Indices& indices = scope.declared;
  if (indices.empty()) {
    fail(Code::list_size, term.span,
         fmt::format("{} gives a number for each level, so it belongs in a declaration with indices",
                     term.kind == Term::Kind::list ? "a list" : "`read`"),
         "write `param x[a] = …`; round brackets group, and `series` reads a column over time");
  }
  Exprs entries;
  std::vector<double> numbers;
  if (term.kind == Term::Kind::list) {
    flatten(builder, term, indices, 0, entries);
    for (Expr entry : entries) numbers.push_back(entry->is_constant() ? entry->value : 0);
    if (std::ranges::any_of(numbers, [](double x) { return std::isnan(x); })) {
      fail(Code::bad_value, term.span, "an entry of this list is not a number",
           "look for a logarithm or root of a negative number");
    }
  } else {
    check_loop_size(builder, shape_of(indices), term.span);
    tables::Array<double> read = read_numbers(builder, term, indices);
    pass_on_warnings(builder, read.warnings);
    numbers = std::move(read.values);
  }
  Pool& pool = builder.pool;
  const Symbol* table = builder.model.add_parameter_array(builder.trail.back() + "_data", indices);
  std::ranges::copy(numbers, &builder.model.tables[table->offset]);

  // An entry that is an expression is added in at its own position.
  Expr position = pool.number(0);
  for (const Index* index : indices) {
    position = add(scale(position, static_cast<double>(index->extent.count)),
                   offset(index_value(pool, index), -static_cast<double>(index->extent.first)));
  }
  std::vector<std::pair<double, Expr>> computed;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (!entries[i]->is_constant()) computed.emplace_back(i, entries[i]);
  }
  const bool has_numbers = std::ranges::any_of(numbers, [](double x) { return x != 0; });
  return add(has_numbers ? element_at(pool, table, indices) : pool.number(0), entry_at(position, computed));
}

std::vector<std::string> read_levels(Builder& builder, const Term& call) {
  const FileArguments file = file_arguments(builder, call, true);
  const tables::Array<std::string> read = tables::read_labels(file.request, file.column.value_or(""), builder.context);
  pass_on_warnings(builder, read.warnings);
  return read.values;
}

}  // namespace epic::sema
