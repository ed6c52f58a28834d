#include "runtime/report/plots/time_series.hpp"

#include <span>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/chart/scale.hpp"
#include "runtime/report/plots/time_axis.hpp"
#include "runtime/results/columns.hpp"

namespace epic::report {
namespace {

constexpr std::size_t most_columns = 60, most_strata = 200, most_panels = 24, distinct_colours = 7;
/// A curve this many times lower than another in its panel cannot be read.
constexpr double dwarfed = 25;

bool adds_up_compartments(const Model& model, Expr e) {
  if (e->op == Op::element) {
    const Quantity* quantity = model.quantity(e->symbol);
    return quantity && quantity->kind == Quantity::Kind::compartment;
  }
  if (e->op == Op::named || e->op == Op::sum) return adds_up_compartments(model, e->args[0]);
  return e->op == Op::add && std::ranges::all_of(e->args, [&](Expr term) { return adds_up_compartments(model, term); });
}

std::string stratum_name(const Model& model, const Column& column, std::size_t cell) {
  std::vector<std::string> levels(column.indices.size());
  for (std::size_t axis = levels.size(); axis-- > 0;) {
    const Dimension& dimension = model.dimensions[column.indices[axis]->dimension];
    const auto count = static_cast<std::size_t>(dimension.extent.count);
    levels[axis] = (dimension.levels.empty() ? dimension.name + " " : "") +
                   dimension.level(dimension.extent.first + static_cast<std::int64_t>(cell % count));
    cell /= count;
  }
  return join(levels, ", ");
}

double greatest_size(const CellMarks& marks) {
  chart::Bounds bounds;
  bounds.include(0);
  for (const chart::Line& line : marks.lines) bounds.include(line.y);
  for (const chart::Band& band : marks.bands) bounds.include(band.high);
  return std::max(bounds.high, -bounds.low);
}

void add_cell(chart::Panel& panel, CellMarks& marks, std::string name, const chart::Pen& pen) {
  for (chart::Line& line : marks.lines) {
    line.name = std::exchange(name, "");
    line.pen.colour = pen.colour;
    if (line.pen.dash == chart::Pen::Dash::solid) line.pen.dash = pen.dash;
    line.pen.width = std::min(line.pen.width, pen.width);
    panel.lines.push_back(std::move(line));
  }
  for (chart::Band& band : marks.bands) panel.bands.emplace_back(std::move(band)).colour = pen.colour;
}

/// One scale lets strata be compared at a glance, unless it would flatten some.
void share_heights(std::span<chart::Panel> panels) {
  chart::Bounds tops;
  for (const chart::Panel& panel : panels) tops.include(greatest_size({panel.lines, panel.bands}));
  for (chart::Panel& panel : panels)
    panel.y.reach = tops.high <= 8 * tops.low ? std::optional(tops.high) : std::nullopt;
}

}  // namespace

void frame_in_time(chart::Panel& panel, const Timeline& timeline, bool log) {
  panel.x = time_axis(timeline);
  panel.x.low = timeline.start, panel.x.high = timeline.end;
  panel.y.from_zero = true, panel.y.log = log;
  if (!log) return;
  // A curve that starts at zero is tiny in its first instants. Those values must not stretch a logarithmic axis.
  const double settled = timeline.start + (timeline.end - timeline.start) / 300;
  chart::Bounds bounds{true};
  const auto include = [&](const chart::Numbers& x, const chart::Numbers& y) {
    for (std::size_t i = 0; i < x.size(); ++i) bounds.include(x[i] > settled || x[i] == timeline.start ? y[i] : 0);
  };
  for (const chart::Line& line : panel.lines) include(line.x, line.y);
  for (const chart::Band& band : panel.bands) include(band.x, band.low);
  // The axis spans at most 24 decades. A value just under a power of ten, by solver error, does not add one.
  constexpr double deepest_share = 1e-24, decade_slack = 1e-6;
  if (bounds.low < bounds.high)
    panel.y.low =
        std::pow(10, std::floor(std::log10(std::max(bounds.low, deepest_share * bounds.high)) + decade_slack));
}

TimeSeries::TimeSeries(const Model& model, bool with_totals)
    : columns(model.requested.empty() ? model.columns : model.requested), model_(model) {
  const bool chosen = !model.requested.empty();
  const std::size_t own = columns.size();
  std::size_t first_cell = 0;
  for (std::size_t k = 0; k < columns.size(); first_cell += results::cell_count(columns[k++])) {
    const Quantity* state = k < own && !chosen ? model.quantity(columns[k].heading[0].first) : nullptr;
    if (k >= most_columns && k < own) continue;
    // An output may be in any unit. Columns that were asked for together are meant to be compared.
    add_item(columns[k], first_cell, (chosen || state || k >= own) && columns[k].value != model.rt);
    if (state && with_totals && !state->indices.empty())
      columns.push_back({{{state->name, nullptr}}, {}, total_of(*model.pool, *state)});
    if (state) items_.back().name = state->name;
  }
  if (own > most_columns)
    notes_.push_back(
        fmt::format("The first {} of {} quantities are drawn; {} picks others.", most_columns, own, option("columns")));
  const double people = population(model, initial_values(model));
  amount_label_ = std::abs(people - 1) < 0.02 ? "Share of the population" : people < 2 ? "Amount" : "Individuals";
  choose_pens();
}

void TimeSeries::add_item(const Column& column, std::size_t first_cell, bool shares) {
  Item item{results::column_name(column), {}, adds_up_compartments(model_, column.value), shares};
  for (const Index* index : column.indices) item.dimensions.push_back(index->dimension);
  item.first = cells.size();
  const std::size_t count = results::cell_count(column), shown = std::min(count, most_strata);
  for (std::size_t k = 0; k < shown; ++k) {
    const std::size_t cell = shown > 1 ? k * (count - 1) / (shown - 1) : 0;
    cells.push_back(first_cell + cell);
    item.strata.push_back(stratum_name(model_, column, cell));
  }
  const std::string note = fmt::format("{} of the {} strata are drawn, evenly spaced.", shown, count);
  if (shown < count && !std::ranges::count(notes_, note)) notes_.push_back(note);
  items_.push_back(std::move(item));
}

void TimeSeries::choose_pens() {
  // The usual letters keep their colours from one model to the next.
  constexpr std::string_view usual = "SIREHVD";
  std::vector<std::string> names;
  for (const Item& item : items_) {
    if (item.shares && !std::ranges::count(names, item.name)) names.push_back(item.name);
  }
  std::vector<std::string> owners(std::max(names.size(), usual.size()));
  for (const bool by_letter : {true, false}) {
    for (const std::string& name : names) {
      const std::size_t letter = name.starts_with("sum(") ? 4 : 0;
      const std::size_t place = by_letter ? usual.find(name[letter]) : std::ranges::find(owners, "") - owners.begin();
      if (place < owners.size() && owners[place].empty() && !std::ranges::count(owners, name)) owners[place] = name;
    }
  }
  for (Item& item : items_) {
    const auto place = static_cast<std::size_t>(std::ranges::find(owners, item.name) - owners.begin());
    item.pen = item.shares ? chart::pen(place, owners.size()) : chart::Pen{chart::colour(6)};
  }
}

std::vector<TimeSeries::Items> TimeSeries::sharing_sets(bool log) const {
  Items by_size;
  for (const Item& item : items_) by_size.push_back(&item);
  std::ranges::stable_sort(by_size, std::greater(), &Item::size);
  std::vector<Items> sets;
  for (const Item* item : by_size) {
    const auto fitting = std::ranges::find_if(sets, [&](const Items& set) {
      return item->shares && set[0]->shares && set[0]->dimensions == item->dimensions &&
             (log || item->size == 0 || item->size * dwarfed >= set[0]->size);
    });
    (fitting == sets.end() ? sets.emplace_back() : *fitting).push_back(item);
  }
  for (Items& set : sets) std::ranges::sort(set);
  std::ranges::sort(sets, {},
                    [](const Items& set) { return std::tuple(!set[0]->dimensions.empty(), !set[0]->shares, set[0]); });
  return sets;
}

chart::Panel TimeSeries::empty_panel(const Items& items) const {
  const auto amounts = static_cast<std::size_t>(std::ranges::count_if(items, &Item::is_amount));
  const bool mostly_amounts = model_.requested.empty() ? amounts > 0 : amounts == items.size();
  chart::Panel panel{.y = {items.size() == 1 ? items[0]->name : mostly_amounts ? amount_label_ : "Value"}};
  if (panel.y.label == "Rt") panel.rules.push_back({1, "", false});
  return panel;
}

void TimeSeries::add_panels(chart::Figure& figure, const Items& items, std::vector<CellMarks>& marks) const {
  const std::vector<std::string>& strata = items[0]->strata;
  const bool plain = marks[items[0]->first].lines.size() == 1 && marks[items[0]->first].bands.empty();
  const bool stratified = !items[0]->dimensions.empty();
  // A whole grid for one quantity is too much where there are others, or where colours tell its strata apart.
  const bool as_lines =
      stratified && items.size() == 1 && plain && (items_.size() > 1 || strata.size() <= distinct_colours);
  if (strata.size() > most_panels || as_lines) {
    for (const Item* item : items) {
      chart::Panel& panel = figure.panels.emplace_back(empty_panel({item}));
      for (std::size_t k = 0; k < strata.size(); ++k)
        add_cell(panel, marks[item->first + k], strata[k], chart::pen(k, strata.size(), true));
    }
    return;
  }
  const bool has_totals = !stratified && std::ranges::any_of(items, [&](const Item* item) {
    const Quantity* state = model_.quantity(item->name);
    return state && !state->indices.empty();
  });
  for (std::size_t k = 0; k < strata.size(); ++k) {
    chart::Panel& panel = figure.panels.emplace_back(empty_panel(items));
    panel.title = has_totals && figure.panels.size() == 1 ? "All strata" : strata[k];
    if (has_totals && items.size() == 1) panel.y.label = "sum(" + items[0]->name + ")";
    for (const Item* item : items)
      add_cell(panel, marks[item->first + k], items.size() > 1 ? item->name : panel.y.label, item->pen);
  }
  if (stratified) share_heights(std::span(figure.panels).last(strata.size()));
}

chart::Figure TimeSeries::figure(std::vector<CellMarks> marks, const std::vector<results::EventMark>& events,
                                 bool log) {
  if (!std::exchange(measured_, true)) {
    for (Item& item : items_) {
      for (std::size_t k = 0; k < item.strata.size(); ++k)
        item.size = std::max(item.size, greatest_size(marks[item.first + k]));
      // A stratified compartment takes the size of its total, which comes later, so that both are grouped alike.
      for (Item& part : items_) part.size = part.name == item.name ? item.size : part.size;
    }
  }
  chart::Figure figure{model_.title, {}, notes_};
  bool after_output = false;
  for (const Items& items : sharing_sets(log)) {
    const std::size_t first = figure.panels.size();
    add_panels(figure, items, marks);
    // Outputs that follow one another share a grid.
    const bool is_output = !items[0]->shares && items[0]->dimensions.empty();
    figure.panels[first].starts_group = !std::exchange(after_output, is_output) || !is_output;
  }
  for (chart::Panel& panel : figure.panels) {
    frame_in_time(panel, model_.timeline, log);
    for (const results::EventMark& event : events)
      panel.rules.push_back({event.time, &panel == figure.panels.data() ? event.label : ""});
  }
  return figure;
}

chart::Figure TimeSeries::figure(const results::RunCurves& run, bool log) {
  std::vector<CellMarks> marks(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    marks[i].lines.emplace_back(line_of(run.curves[i])).readings = run.readings[i];
  chart::Figure drawn = figure(std::move(marks), run.events, log);
  for (chart::Panel& panel : drawn.panels) panel.reading_times = run.reading_times;
  return drawn;
}

}  // namespace epic::report
