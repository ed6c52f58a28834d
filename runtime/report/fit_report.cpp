#include "runtime/report/fit_report.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/plots/time_axis.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic::report {
namespace {

using inference::Estimate;
using inference::Fit;

std::string describe_fitted_data(const Model& model, const Fit& fit, const std::string& data_name) {
  std::vector<std::string> parts;
  parts.reserve(fit.sources.size());
  for (const auto& [column, family, values, periods] : fit.sources)
    parts.push_back(
        fmt::format("{} of {} ({})", counted(values, "value"), column, family.empty() ? "least squares" : family));
  return fmt::format("Fitted to {} in {}, from {} to {}.", listed(parts), data_name,
                     time_text(model.timeline, fit.first_time), time_text(model.timeline, fit.last_time));
}

std::string interval_text(const Estimate& estimate) {
  if (std::isnan(estimate.lower) || std::isnan(estimate.upper)) return "none";
  return std::isinf(estimate.upper) ? readable(estimate.lower) + " or more"
                                    : readable(estimate.lower) + " to " + readable(estimate.upper);
}

Page::Row estimate_row(const Estimate& estimate, bool bayesian) {
  const auto unless_nan = [](double number, const std::string& text) { return std::isnan(number) ? "" : text; };
  Page::Row row{estimate.name, readable(estimate.value), interval_text(estimate),
                unless_nan(estimate.deviation, rounded_number(estimate.deviation, 3))};
  if (bayesian) {
    row.push_back(unless_nan(estimate.rhat, fmt::format("{:.3f}", estimate.rhat)));
    row.push_back(unless_nan(estimate.ess, fmt::format("{:.0f}", estimate.ess)));
  } else if (estimate.status != Estimate::Status::determined) {
    row.back() = estimate.status == Estimate::Status::on_bound ? "on its bound" : "not determined by the data";
  }
  return row;
}

Json estimate_json(const Estimate& estimate, bool bayesian) {
  Json entry = Json::object({{bayesian ? "mean" : "value", estimate.value},
                             {bayesian ? "sd" : "se", estimate.deviation},
                             {"lower", estimate.lower},
                             {"upper", estimate.upper}});
  if (bayesian) {
    entry.set("rhat", estimate.rhat);
    entry.set("ess", estimate.ess);
  } else {
    entry.set("status", estimate.status == Estimate::Status::determined ? "determined"
                        : estimate.status == Estimate::Status::on_bound ? "on_bound"
                                                                        : "inseparable");
  }
  return entry;
}

std::string nested_list(const Quantity& quantity, const Values& values, std::size_t axis, std::size_t& next) {
  if (axis == quantity.indices.size()) return exact_number(values.amount(quantity, next++));
  std::vector<std::string> entries(static_cast<std::size_t>(quantity.indices[axis]->extent.count));
  for (std::string& entry : entries) entry = nested_list(quantity, values, axis + 1, next);
  return "[" + join(entries, axis + 1 < quantity.indices.size() ? ",\n  " : ", ") + "]";
}

}  // namespace

Page fit_page(const Model& model, const Fit& fit, const std::string& data_name, const OptionSpelling& spell) {
  Page page;
  page.title(model_name(model));
  page.say(describe_fitted_data(model, fit, data_name));
  for (const Fit::Source& source : fit.sources) {
    if (!source.periods.empty()) page.say(source.periods);
  }
  if (fit.has_bare_dates) {
    page.say(fmt::format("A count ends as its date begins. If the date is its own first or last day, add {} or {}.",
                         spell("dates", "start"), spell("dates", "end")));
  }
  page.heading(fit.bayesian ? "Posterior" : "Maximum likelihood");
  page.row(fit.bayesian ? Page::Row{"", "mean", "95% interval", "sd", "R-hat", "effective draws"}
                        : Page::Row{"", "estimate", "95% interval", "standard error"});
  for (const Estimate& estimate : fit.parameters) page.row(estimate_row(estimate, fit.bayesian));
  if (fit.r0) {
    Page::Row row = estimate_row(*fit.r0, fit.bayesian);
    const auto namesake = std::ranges::find(fit.parameters, fit.r0->name, &Estimate::name);
    if (namesake != fit.parameters.end()) row[0] += " of the model";
    if (namesake == fit.parameters.end() || readable(namesake->value) != row[1]) page.row(row);
  }
  page.heading("Fit");
  if (fit.bayesian) {
    page.row(
        {"draws", fmt::format("{} in each of {}", fit.draws[0].size() / fit.chains, counted(fit.chains, "chain"))});
    page.row({"divergent", std::to_string(fit.divergences)});
  } else {
    page.row({"log-likelihood", fmt::format("{:.3f}", fit.log_likelihood)});
    page.row({"AIC", fmt::format("{:.2f}", fit.aic)});
    if (!std::isnan(fit.residual_deviation)) page.row({"residual sd", readable(fit.residual_deviation)});
    page.row({"starts", fmt::format("{} of {} reached this fit", fit.agreeing_starts, fit.starts)});
  }
  if (!fit.exact_gradients) page.row({"gradients", "from differences between runs"});
  return page;
}

Json fit_json(const Fit& fit) {
  Json parameters = Json::object();
  for (const Estimate& estimate : fit.parameters) parameters.set(estimate.name, estimate_json(estimate, fit.bayesian));
  const auto count = [](std::size_t number) { return Json(static_cast<double>(number)); };
  const auto if_bayesian = [&](std::size_t number) { return fit.bayesian ? count(number) : Json(); };
  return Json::object({{"parameters", parameters},
                       {"r0", fit.r0 ? estimate_json(*fit.r0, fit.bayesian) : Json()},
                       {"log_likelihood", fit.log_likelihood},
                       {"aic", fit.aic},
                       {"observations", count(fit.observations)},
                       {"identifiable", fit.bayesian ? Json() : Json(fit.identifiable)},
                       {"residual_sd", fit.residual_deviation},
                       {"chains", if_bayesian(fit.chains)},
                       {"draws", if_bayesian(fit.bayesian ? fit.draws[0].size() : 0)},
                       {"divergences", if_bayesian(fit.divergences)}});
}

std::string fit_charts(const Model& model, const Fit& fit, const Terminal& terminal) {
  constexpr std::size_t most_charts = 3;
  const std::size_t samples = TerminalChart::samples_for(terminal.width);
  std::string text;
  for (std::size_t number = 0; number < std::min(fit.bands.size(), most_charts); ++number) {
    const inference::Band& band = fit.bands[number];
    const std::vector<double>& times = band.times;
    const double from = times.front(), to = times.back(), step = (to - from) / static_cast<double>(samples - 1);
    if (from == to) continue;
    std::vector<double> curve, data(samples, Estimate::none);
    for (std::size_t i = 0, after = 1; i < samples; ++i) {
      const double t = from + step * static_cast<double>(i);
      while (after + 1 < times.size() && times[after] < t) ++after;
      curve.push_back(std::lerp(band.middle[after - 1], band.middle[after],
                                (t - times[after - 1]) / (times[after] - times[after - 1])));
    }
    for (std::size_t i = 0; i < band.data.size(); ++i)
      data[std::lround((band.data_times[i] - from) / step)] = band.data[i];
    const Timeline& timeline = model.timeline;
    const TerminalChart chart{{{"fit", curve}, {band.name, data}},
                              time_text(timeline, from),
                              time_text(timeline, (from + to) / 2),
                              time_text(timeline, to)};
    text += "\n" + chart.draw(terminal);
  }
  return text;
}

chart::Figure fit_figure(const Model& model, const Fit& fit) {
  constexpr std::size_t most_panels = 24;
  chart::Figure figure{model_name(model)};
  for (const inference::Band& band : fit.bands) {
    if (figure.panels.size() == most_panels) {
      figure.notes.push_back(fmt::format("These are the first {} of {} series.", most_panels, fit.bands.size()));
      break;
    }
    const bool alone = fit.bands.size() == 1;
    figure.panels.push_back(
        {.title = alone ? "" : band.name,
         .x = time_axis(model.timeline),
         .y = {.label = alone ? band.name : "", .from_zero = true},
         .lines = {{"fit", band.times, band.middle, {chart::colour(0)}}},
         .bands = {{"95% predictive band", band.times, band.lower, band.upper, chart::colour(0)}},
         .dots = {{.name = "data", .x = band.data_times, .y = band.data, .radius = band.data.size() > 60 ? 1.8 : 3}}});
  }
  for (const Fit::Source& source : fit.sources) {
    if (!source.periods.empty()) figure.notes.push_back(source.periods);
  }
  if (!fit.windows.empty()) figure.notes.emplace_back("A count is drawn where its window ends.");
  if (fit.r0 && !std::isnan(fit.r0->lower)) {
    figure.notes.push_back(
        fmt::format("R0 is {} (95% interval: {}).", readable(fit.r0->value), interval_text(*fit.r0)));
  }
  return figure;
}

void write_draws(results::TableSink& sink, const Model& model, const Fit& fit) {
  std::vector<results::Heading> names;
  std::vector<std::function<double(std::size_t row)>> columns;
  const auto add = [&](const std::string& name, bool is_extra, auto value) {
    // An extra column is left out if the model has a quantity of its name: read as a parameter set, it would set that.
    if (!is_extra || !model.quantity(name)) names.push_back({name}), columns.emplace_back(value);
  };
  const std::size_t length = fit.draws[0].size() / fit.chains;
  add("chain", true, [&](std::size_t row) { return row / length + 1; });
  add("draw", true, [&](std::size_t row) { return row % length + 1; });
  for (std::size_t i = 0; i < fit.draws.size(); ++i) {
    const bool is_r0 = i == fit.parameters.size();
    add(is_r0 ? "r0" : fit.parameters[i].name, is_r0, [&, i](std::size_t row) { return fit.draws[i][row]; });
  }
  sink.begin(names);
  for (std::size_t row = 0; row < fit.draws[0].size(); ++row) {
    for (const auto& column : columns) sink.number(column(row));
  }
  sink.finish();
}

std::string fitted_statement(const Model& model, const Fit& fit) {
  std::vector<std::string> counts;
  for (const FittedWindow& window : fit.windows) {
    const std::string count = fmt::format("count({}, {})", window.flow, duration_name(model.timeline, window.length));
    if (std::ranges::count(counts, count) == 0) counts.push_back(count);
  }
  return counts.empty() ? "" : fmt::format("fitted {}\n", join(counts, ", "));
}

std::string declarations_of(const std::vector<const Quantity*>& quantities, const Values& values) {
  std::string text;
  for (const Quantity* quantity : quantities) {
    std::vector<std::string> indices;
    indices.reserve(quantity->indices.size());
    for (const Index* index : quantity->indices) indices.push_back(index->name);
    std::size_t next = 0;
    text += fmt::format("{} {}{} = {}\n",
                        quantity->kind == Quantity::Kind::parameter ? "param"
                        : quantity->kind == Quantity::Kind::state   ? "state"
                                                                    : "compartment",
                        quantity->name, indices.empty() ? "" : "[" + join(indices, ", ") + "]",
                        nested_list(*quantity, values, 0, next));
  }
  return text;
}

}  // namespace epic::report
