// The columns of the results, and their headings.
#include <algorithm>

#include "compiler/diagnostics/limits.hpp"
#include "compiler/model/context.hpp"

namespace epic::building {
namespace {

Column column_for(const Name& name, const Indices& indices, Expr value) {
  Column column{{{name.text, nullptr}}, indices, value, name.span};
  for (const Index* index : indices) column.heading.emplace_back(index == indices.front() ? "[" : ",", index);
  if (!indices.empty()) column.heading.emplace_back("]", nullptr);
  return column;
}

void check_column_count(const Context& context, const Column& column) {
  const double count = context.pool.combinations(shape_of(column.indices));
  if (count <= static_cast<double>(limits::states)) return;
  fail(Code::limit, column.span, fmt::format("this makes {} columns, past the limit of {}", count, limits::states),
       "add some levels together with `sum`");
}

}  // namespace

void add_default_columns(Context& context) {
  std::vector<Column> outputs;
  for (const syntax::Declaration& declaration : context.file.declarations) {
    const Entry& entry = *context.find(declaration.name.text);
    if (entry.is_state()) {
      const Indices& indices = entry.quantity->indices;
      context.model.columns.push_back(column_for(
          entry.name, indices, amount_of(context.pool, *entry.quantity, as_subscripts(context.pool, indices))));
    } else if (entry.is(syntax::Declaration::Kind::output)) {
      outputs.push_back(column_for(entry.name, entry.indices, entry.value));
      check_column_count(context, outputs.back());
    }
  }
  std::ranges::move(outputs, std::back_inserter(context.model.columns));
  for (const Column& column : context.model.columns) {
    if (context.model.timeline.first_day && column.indices.empty() && column.heading[0].first == "date")
      fail(Code::declared_twice, column.span, "`date` is the calendar's column in the results", "choose another name");
  }
}

Column compile_request(Context& context, const Term& term) {
  Scope scope;
  Column column{.indices = bind_indices(context, {&term}, scope), .span = term.span};
  check_column_count(context, column);
  column.value = compile(context, term, scope);
  const std::string_view text = term.span.source->text;
  std::size_t done = term.span.begin;
  for_each_term(term, [&](const Term& part) {
    const Index* index = index_named(context, part);
    if (!index || !std::ranges::count(column.indices, index)) return;
    column.heading.emplace_back(text.substr(done, part.name.span.begin - done), index);
    done = part.name.span.end;
  });
  column.heading.emplace_back(text.substr(done, term.span.end - done), nullptr);
  return column;
}

}  // namespace epic::building
