#include "runtime/inference/likelihood/matching.hpp"

#include <map>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"

namespace epic::inference {
namespace {

using Names = std::vector<std::string>;

std::size_t place_among(const Names& names, const std::string& name) {
  return static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
}
bool is_listed(const Names& names, const std::string& name) { return place_among(names, name) < names.size(); }

ObservationSeries series_for(const Model& model, const Observation& observation) {
  Column column{{{observation.column, nullptr}}, observation.indices};
  for (const Index* index : column.indices) column.heading.emplace_back(index == column.indices[0] ? "[" : ",", index);
  if (!column.indices.empty()) column.heading.emplace_back("]", nullptr);
  const Names families{"", "poisson", "negbin", "binomial", "normal", "lognormal"};
  return {observation, static_cast<NoiseFamily>(place_among(families, observation.distribution.family)),
          headings(model, {column})};
}

/// What a column may be named like, in a model without `observe`.
Observed implied_series(const Model& model) {
  Observed observed;
  const auto offer = [&](const std::string& name, const std::vector<const Index*>& indices, Expr value, Span span) {
    if (std::ranges::none_of(observed,
                             [&](const ObservationSeries& other) { return other.observation.column == name; }))
      observed.push_back(series_for(model, {name, indices, {"", {value}, std::move(span)}}));
  };
  for (const Column& column : model.columns) offer(column.heading[0].first, column.indices, column.value, column.span);
  for (Expr definition : model.definitions) {
    if (definition->args.size() == 1 && definition->has(trait::varying)) offer(*definition->name, {}, definition, {});
  }
  return observed;
}

/// Whether each level has a column of its own, as `epic run` writes them, rather than rows of its own.
bool is_wide(const ObservationSeries& series, const Names& found) {
  return !is_listed(found, series.observation.column) &&
         std::ranges::any_of(series.names, [&](const std::string& name) { return is_listed(found, name); });
}

/// A dimension's name, or where an observation runs over it twice, that of each index.
std::string label_column(const Model& model, const ObservationSeries& series, const Index* index) {
  const bool twice = std::ranges::count(series.observation.indices, index->dimension, &Index::dimension) > 1;
  return twice ? index->name : model.dimensions[index->dimension].name;
}

tables::Selection selection_for(const Model& model, const Observed& observed, const Names& found) {
  tables::Selection selection;
  for (const ObservationSeries& series : observed) {
    if (is_wide(series, found)) {
      for (const std::string& name : series.names) {
        if (is_listed(found, name)) selection.columns.push_back(name);
      }
      continue;
    }
    selection.columns.push_back(series.observation.column);
    for (const Index* index : series.observation.indices) {
      const std::string label = label_column(model, series, index);
      if (!is_listed(selection.labels, label)) selection.labels.push_back(label);
    }
  }
  return selection;
}

/// For each row, the position of its label among the levels, if it is one. Exact spellings come before loose ones.
std::vector<std::optional<std::size_t>> levels_of_rows(const Names& levels, const tables::DataColumn& labels) {
  std::map<std::string, std::optional<std::size_t>> exact, loose;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    exact[levels[i]] = i;
    if (const auto [entry, fresh] = loose.emplace(tables::folded(levels[i]), i); !fresh) entry->second.reset();
  }
  std::vector<std::optional<std::size_t>> rows;
  for (const std::string& label : labels.texts) {
    if (!exact.contains(label)) exact[label] = loose[tables::folded(label)];
    rows.push_back(exact[label]);
  }
  return rows;
}

const tables::DataColumn* column_named(const tables::TimeTable& table, const std::string& name) {
  const auto found = std::ranges::find(table.columns, name, &tables::DataColumn::name);
  return found == table.columns.end() ? nullptr : &*found;
}

std::vector<std::size_t> elements_of_rows(const Model& model, const ObservationSeries& series,
                                          const tables::TimeTable& table) {
  const tables::DataColumn& column = *column_named(table, series.observation.column);
  std::vector<std::size_t> elements(table.times.size());
  for (const Index* index : series.observation.indices) {
    const Dimension& dimension = model.dimensions[index->dimension];
    const std::string heading = label_column(model, series, index);
    const auto& labels = *std::find_if(table.columns.rbegin(), table.columns.rend(),
                                       [&](const tables::DataColumn& other) { return other.name == heading; });
    Names levels;
    for (auto value = dimension.extent.first; value <= dimension.extent.last(); ++value)
      levels.push_back(dimension.level(value));
    const auto rows = levels_of_rows(levels, labels);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!rows[row] && !std::isnan(column.values[row])) {
        fail(Code::table_labels, labels.places[row],
             fmt::format("`{}` is not a level of `{}`", labels.texts[row], dimension.name),
             did_you_mean(labels.texts[row], levels,
                          fmt::format("its levels are {}; to leave other rows out, give `{}` for each",
                                      quoted_list(levels), option("where", heading + "=LEVEL"))));
      }
      elements[row] = elements[row] * levels.size() + rows[row].value_or(0);
    }
  }
  return elements;
}

/// A column that is not split by the labels may give its value once for each time, or on all of that time's rows.
void drop_copies(ObservationSeries& series, const Names& labels) {
  std::vector<Datum> kept;
  for (const Datum& datum : series.data) {
    if (kept.empty() || kept.back().time != datum.time || kept.back().element != datum.element) {
      kept.push_back(datum);
    } else if (kept.back().value != datum.value) {
      fail(Code::repeated_times, datum.place,
           fmt::format("`{}` has another value for this time on {}; column {} tells the rows apart",
                       series.names[datum.element], kept.back().place.line_name(), quoted_list(labels, "or")),
           fmt::format("observe it by level, or keep one level with `{}`", option("where", "COLUMN=VALUE")));
    }
  }
  series.data = std::move(kept);
}

void fill_series(const Model& model, ObservationSeries& series, const tables::TimeTable& table) {
  const auto take = [&](const tables::DataColumn& column, const auto& element_of) {
    for (std::size_t row = 0; row < table.times.size(); ++row) {
      if (!std::isnan(column.values[row]))
        series.data.push_back({table.times[row], 0, element_of(row), column.values[row], column.places[row]});
    }
  };
  if (const auto* column = column_named(table, series.observation.column)) {
    const auto elements = elements_of_rows(model, series, table);
    take(*column, [&](std::size_t row) { return elements[row]; });
  } else {
    for (std::size_t element = 0; element < series.names.size(); ++element) {
      if (const auto* own = column_named(table, series.names[element]))
        take(*own, [&](std::size_t) { return element; });
    }
  }
  std::ranges::stable_sort(series.data, {}, [](const Datum& datum) { return std::pair(datum.time, datum.element); });
}

}  // namespace

Matched match_columns(const Model& model, const tables::Request& request, const Context& context) {
  const bool implied = model.observations.empty();
  Observed observed = implied ? implied_series(model) : Observed{};
  for (const Observation& observation : model.observations) observed.push_back(series_for(model, observation));
  Names wanted, labels, headed;
  for (const ObservationSeries& series : observed) wanted.push_back(series.observation.column);
  const auto refuse = [&] {
    fail(Code::nothing_to_fit, {},
         fmt::format("the model has no `observe`, and no column of `{}` is named like one of its quantities, {}",
                     request.path.string(), quoted_list(wanted, "or")),
         fmt::format("say what a column measures, as in `observe \"{}\" ~ poisson(…)`; the columns are {}",
                     headed.back(), quoted_list(headed)));
  };
  const auto select = [&](const Names& found) {
    headed = found;
    std::erase_if(observed, [&](const ObservationSeries& series) {
      return implied && !is_listed(found, series.observation.column) && !is_wide(series, found);
    });
    if (observed.empty()) refuse();
    tables::Selection selection = selection_for(model, observed, found);
    labels = selection.labels;
    return selection;
  };
  tables::TimeTable table = tables::read_selection(request, wanted, select, tables::Repeats::refused, context);
  std::erase_if(observed, [&](const ObservationSeries& series) {
    return implied && series.observation.column == table.time_name;
  });
  if (observed.empty()) refuse();
  for (ObservationSeries& series : observed) {
    fill_series(model, series, table);
    drop_copies(series, labels);
  }
  return {std::move(observed), std::move(table)};
}

}  // namespace epic::inference
