#include "runtime/inference/likelihood/matching.hpp"

#include <map>

#include "compiler/model/data_clock.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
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
      if (std::ranges::count(selection.labels, label, &tables::LabelRequest::column) == 0)
        selection.labels.push_back({label, axis_of(model, index)});
    }
  }
  return selection;
}

const tables::DataColumn* column_named(const tables::TimeTable& table, const std::string& name) {
  const auto found = std::ranges::find(table.columns, name, &tables::DataColumn::name);
  return found == table.columns.end() ? nullptr : &*found;
}

/// What is read, with the names by which its label columns were asked for.
struct ReadTable {
  const tables::Request& request;
  const tables::TimeTable& table;
  const Names& labels;
  Diagnostics& warnings;
};

/// Where no row means 0, a level with no rows at all is 0 at every time.
void add_levels_without_rows(ObservationSeries& series, const std::vector<bool>& has_rows) {
  std::map<double, Datum> by_time;
  for (const Datum& datum : series.data) by_time.emplace(datum.time, datum);
  const auto lacking = static_cast<std::size_t>(std::count(has_rows.begin(), has_rows.end(), false));
  if (lacking * by_time.size() > limits::filled_cells) {
    fail(Code::limit, series.observation.distribution.span,
         fmt::format("with zeros for the {} levels that have no rows, the data would be over the limit of {} values",
                     lacking, limits::filled_cells));
  }
  for (std::size_t element = 0; element < has_rows.size(); ++element) {
    if (has_rows[element]) continue;
    for (const auto& [time, datum] : by_time)
      series.data.push_back({time, 0, element, 0, datum.place, datum.row, datum.since});
  }
}

void take_column(const Model& model, ObservationSeries& series, const ReadTable& read, const tables::DataColumn& column,
                 std::optional<std::size_t> own_element) {
  std::vector<const tables::LabelColumn*> labels;
  for (const Index* index : series.observation.indices) {
    if (!own_element)
      labels.push_back(&read.table.labels[place_among(read.labels, label_column(model, series, index))]);
  }
  // A sum over the labels that do not split this column must know of its blanks.
  const bool keeps_blanks = read.request.sum && !read.request.absent_is_zero && labels.size() < read.labels.size();
  std::vector<bool> has_rows(series.names.size());
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const auto is_level = [&](const tables::LabelColumn* label) {
      return label->codes[row] < label->axis.levels.size();
    };
    if (std::isnan(column.values[row]) && !std::ranges::all_of(labels, is_level)) continue;
    const auto element = own_element ? own_element : tables::element_of(labels, row, read.request, read.warnings);
    if (!element) continue;
    has_rows[*element] = true;
    if (std::isnan(column.values[row]) && !keeps_blanks) continue;
    series.data.push_back({read.table.times[row], 0, *element, column.values[row], column.places[row], row,
                           column.since.empty() ? std::nullopt : column.since[row]});
  }
  const auto is_chosen_from = [&](const tables::LabelColumn* label) {
    return std::ranges::any_of(read.request.where, [&](const auto& condition) {
      return tables::folded(condition.first) == tables::folded(label->name);
    });
  };
  if (!labels.empty() && (read.request.tally || read.request.absent_is_zero) &&
      std::ranges::none_of(labels, is_chosen_from))
    add_levels_without_rows(series, has_rows);
}

/// A column that is not split by the labels may give its value once for each time, or on all of that time's rows;
/// unless those rows are to be added up.
void merge_copies(ObservationSeries& series, const ReadTable& read) {
  std::vector<Datum> kept;
  bool warned = false;
  for (const Datum& datum : series.data) {
    if (kept.empty() || kept.back().time != datum.time || kept.back().element != datum.element) {
      kept.push_back(datum);
    } else if (read.request.sum || read.request.tally) {
      if (std::isnan(datum.value) != std::isnan(kept.back().value) && !std::exchange(warned, true)) {
        read.warnings.push_back(
            {Code::doubtful_data, datum.place,
             fmt::format("a value of `{}` at this time is missing, and so is each sum that lacks a part",
                         series.observation.column),
             fmt::format("to count such parts as 0, add `{}`", option("absent", "zero"))});
      }
      kept.back().value += datum.value;
    } else if (read.table.is_filled_in[kept.back().row]) {
      kept.back() = datum;
    } else if (kept.back().value != datum.value && !read.table.is_filled_in[datum.row]) {
      fail(Code::repeated_times, datum.place,
           fmt::format("`{}` has another value for this time on {}; column {} tells the rows apart",
                       series.names[datum.element], kept.back().place.line_name(), quoted_list(read.labels, "or")),
           fmt::format("observe it by level, add the rows up with `{}`, or keep one level with `{}`", option("sum"),
                       option("where", "COLUMN=VALUE")));
    }
  }
  std::erase_if(kept, [](const Datum& datum) { return std::isnan(datum.value); });
  series.data = std::move(kept);
}

void fill_series(const Model& model, ObservationSeries& series, const ReadTable& read) {
  if (const auto* column = column_named(read.table, series.observation.column)) {
    take_column(model, series, read, *column, std::nullopt);
  } else {
    for (std::size_t element = 0; element < series.names.size(); ++element) {
      if (const auto* own = column_named(read.table, series.names[element]))
        take_column(model, series, read, *own, element);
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
    for (const tables::LabelRequest& label : selection.labels) labels.push_back(label.column);
    return selection;
  };
  tables::TimeTable table = tables::read_selection(request, wanted, select, tables::Repeats::refused, context);
  std::erase_if(observed, [&](const ObservationSeries& series) {
    return implied && series.observation.column == table.time_name;
  });
  if (observed.empty()) refuse();
  const ReadTable read{request, table, labels, table.warnings};
  for (ObservationSeries& series : observed) {
    fill_series(model, series, read);
    merge_copies(series, read);
  }
  return {std::move(observed), std::move(table)};
}

}  // namespace epic::inference
