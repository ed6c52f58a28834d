// Lists, `read` and `series`. Their numbers stay data in the parameter bank, so compiled code does not grow with them.
#include <algorithm>
#include <cmath>
#include <span>

#include "compiler/model/naming.hpp"
#include "compiler/sema/builder.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/tables/tables.hpp"
#include "compiler/tables/text.hpp"

namespace epic::sema {
namespace {

struct FileArguments {
  tables::Request request;
  std::optional<std::string> column;
  bool stepped = false;
};

FileArguments file_arguments(const Builder& builder, const Term& call, bool needs_column) {
  const std::string form = fmt::format(R"({}("file.csv", "column"))", call.name.text);
  expect_arguments(call, needs_column ? 2 : 1, 20, form);
  for (const Term& part : call.parts) {
    if (part.kind != Term::Kind::text)
      fail(Code::arguments, part.span, "this must be text in double quotes", "write `" + form + "`");
  }
  FileArguments found{
      {.path = resolve_path(builder.context, *call.span.source, call.parts[0].name.text), .wanted_at = call.span}};
  for (std::size_t i = 1; i < call.parts.size(); ++i) {
    const std::string& text = call.parts[i].name.text;
    const std::size_t equals = text.find('=');
    const bool is_option = equals != std::string::npos && tables::is_option(text.substr(0, equals));
    if (i == 1 && (needs_column || !is_option)) {
      found.column = text;
    } else if (call.is_call("series") && (text == "step" || text == "linear")) {
      found.stepped = text == "step";
    } else if (equals == std::string::npos) {
      fail(
          Code::arguments, call.parts[i].span, fmt::format("`{}` does not know \"{}\"", call.name.text, text),
          R"(further arguments are "step" for a series, and options such as "where=region=north" or "date-order=dmy")");
    } else if (const auto fault =
                   tables::apply_option(found.request, text.substr(0, equals), text.substr(equals + 1))) {
      fail(Code::arguments, call.parts[i].span, *fault);
    }
  }
  return found;
}

tables::Axis axis_of(const Builder& builder, const Index* index) {
  const Dimension& dimension = builder.model.dimensions[index->dimension];
  tables::Axis axis{dimension.name};
  for (std::int64_t value = dimension.extent.first; value <= dimension.extent.last(); ++value) {
    axis.levels.push_back(dimension.level(value));
  }
  return axis;
}

std::vector<double> read_numbers(const Builder& builder, const Term& call, const Indices& indices) {
  const FileArguments file = file_arguments(builder, call, false);
  if (indices.size() == 1)
    return tables::read_vector(file.request, file.column, axis_of(builder, indices[0]), builder.context);
  if (indices.size() == 2 && !file.column) {
    return tables::read_matrix(file.request, axis_of(builder, indices[0]), axis_of(builder, indices[1]),
                               builder.context);
  }
  fail(Code::list_size, call.span,
       fmt::format("this reads a {}, but the declaration has {}", file.column ? "vector" : "matrix",
                   counted(indices.size(), "index", "indices")),
       "a column fills a name with one index, and a whole file one with two");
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

void warn_of_doubtful_times(Builder& builder, const Term& call, const tables::TimeTable& table, const Series& series) {
  const Timeline& timeline = builder.model.timeline;
  const auto named_unit = table.dated ? std::nullopt : syntax::unit_in_days(tables::folded(table.time_name));
  if (named_unit && *named_unit != timeline.unit_days) {
    builder.warn(
        Code::doubtful_data, call.span,
        fmt::format("the times in column `{}` are read as {}s, the model's unit", table.time_name,
                    syntax::unit_name(timeline.unit_days)),
        fmt::format("if they are {0}s, write `unit {0}s`, or give the file dates", syntax::unit_name(*named_unit)));
    return;
  }
  const double first = series.times.front(), last = series.times.back();
  const double gap = std::max(first - timeline.end, timeline.start - last);
  if (series.times.size() > 1 && gap > std::max(timeline.end - timeline.start, last - first)) {
    builder.warn(Code::doubtful_data, call.span,
                 fmt::format("the rows run from {} to {}, far outside the run, so the series never changes",
                             moment_name(timeline, first), moment_name(timeline, last)),
                 table.dated ? "check the dates of the run" : "plain numbers in the time column are values of `t`");
  }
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
    numbers = read_numbers(builder, term, indices);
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

Expr compile_series(Builder& builder, const Term& term) {
  const FileArguments file = file_arguments(builder, term, true);
  const tables::TimeTable table =
      tables::read_time_table(file.request, {*file.column}, tables::Repeats::refused, builder.context);
  for (const Diagnostic& warning : table.warnings)
    builder.warn(warning.code, warning.span, warning.message, warning.help);
  const Timeline& timeline = builder.model.timeline;
  if (table.dated && !timeline.first_day) {
    fail(Code::time_span, term.span, "this file has dates, but the model has no calendar",
         "give the run dates, as in `time 2020-03-01 to 2020-06-01`");
  }
  Series series{.stepped = file.stepped};
  for (std::size_t row = 0; row < table.times.size(); ++row) {
    if (std::isnan(table.columns[0].values[row])) continue;
    series.times.push_back(table.dated ? (table.times[row] - *timeline.first_day) / timeline.unit_days
                                       : table.times[row]);
    series.values.push_back(table.columns[0].values[row]);
  }
  if (series.times.empty())
    fail(Code::no_rows, term.span, fmt::format("the column \"{}\" has no values", *file.column));
  warn_of_doubtful_times(builder, term, table, series);

  Pool& pool = builder.pool;
  std::vector<double>& bank = builder.model.tables;
  series.piece = pool.add_symbol({"piece", Bank::parameter, bank.size(), {{0, 3}}, trait::latch});
  bank.resize(bank.size() + 3);
  const auto part = [&](double i) { return element(pool, series.piece, {pool.number(i)}); };
  const Expr value = series.stepped ? part(0) : add(part(0), multiply(part(1), subtract(pool.time(), part(2))));
  builder.model.series.push_back(std::move(series));
  return named(std::string(term.span.text()), value);
}

std::vector<std::string> read_levels(const Builder& builder, const Term& call) {
  const FileArguments file = file_arguments(builder, call, true);
  return tables::read_labels(file.request, *file.column, builder.context);
}

}  // namespace epic::sema
