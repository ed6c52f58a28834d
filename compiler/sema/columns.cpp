// The columns of the results, and their headings.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"

namespace epic::sema {
namespace {

Column column_for(const Name& name, const Indices& indices, Expr value) {
  Column column{{{name.text, nullptr}}, indices, value, name.span};
  for (const Index* index : indices) column.heading.emplace_back(index == indices.front() ? "[" : ",", index);
  if (!indices.empty()) column.heading.emplace_back("]", nullptr);
  return column;
}

void check_column_count(const Builder& builder, const Column& column) {
  const double count = builder.pool.combinations(shape_of(column.indices));
  if (count <= static_cast<double>(limits::states)) return;
  fail(Code::limit, column.span, fmt::format("this makes {} columns, past the limit of {}", count, limits::states),
       "add some levels together with `sum`");
}

}  // namespace

void add_default_columns(Builder& builder) {
  std::vector<Column> outputs;
  for (const syntax::Declaration& declaration : builder.file.declarations) {
    Entry& entry = *builder.find(declaration.name.text);
    if (entry.is_state()) {
      const Indices& indices = entry.quantity->indices;
      builder.model.columns.push_back(column_for(
          entry.name, indices, amount_of(builder.pool, *entry.quantity, as_subscripts(builder.pool, indices))));
    } else if (entry.is(syntax::Declaration::Kind::output)) {
      const auto [indices, value] = output_of(builder, entry);
      warn_if_levels_are_alike(builder, indices, {value}, declaration.value->span);
      outputs.push_back(column_for(entry.name, indices, value));
      check_column_count(builder, outputs.back());
    }
  }
  std::ranges::move(outputs, std::back_inserter(builder.model.columns));
  for (const Column& column : builder.model.columns) {
    if (builder.model.timeline.first_day && column.indices.empty() && column.heading[0].first == "date")
      fail(Code::declared_twice, column.span, "`date` is the calendar's column in the results", "choose another name");
  }
}

Column compile_request(Builder& builder, const Term& term) {
  Scope scope;
  Column column = column_of(builder, term, bind_indices(builder, {&term}, scope), nullptr);
  column.value = compile(builder, term, scope);
  return column;
}

Column column_of(Builder& builder, const Term& term, const Indices& indices, Expr value) {
  Column column{.indices = indices, .value = value, .span = term.span};
  check_column_count(builder, column);
  const std::string_view text = term.span.source->text;
  std::size_t done = term.span.begin;
  for_each_term(term, [&](const Term& part) {
    const Index* index = index_named(builder, part);
    if (!index || !std::ranges::count(column.indices, index)) return;
    column.heading.emplace_back(text.substr(done, part.name.span.begin - done), index);
    done = part.name.span.end;
  });
  column.heading.emplace_back(text.substr(done, term.span.end - done), nullptr);
  return column;
}

}  // namespace epic::sema
