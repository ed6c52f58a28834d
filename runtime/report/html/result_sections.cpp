// The parts of a page that show what a model does.
#include <numbers>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/html/mathml.hpp"
#include "runtime/report/html/sections.hpp"
#include "runtime/report/markup.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/plots/scenario_plots.hpp"
#include "runtime/results/columns.hpp"
#include "runtime/results/run_overview.hpp"

namespace epic::html {
namespace {

constexpr double sheet_width = 760, phone_width = 360;

/// `label` and `detail` are markup.
std::string tile(const char* key, const std::string& label, const std::string& value, const std::string& detail) {
  return fmt::format(R"(<div data-key="{}"><dt>{}</dt><dd class="value">{}</dd><dd class="detail">{}</dd></div>)", key,
                     label, report::escaped(value), detail);
}

std::size_t visible_characters(std::string_view markup) {
  std::string text;
  bool in_tag = false;
  for (const char c : markup) {
    if (!in_tag && c != '<') text += c;
    in_tag = c == '<' || (in_tag && c != '>');
  }
  return text_width(text);
}

std::string reproduction_tiles(const Model& model, const analysis::Reproduction& numbers, Expr formula,
                               bool alternates) {
  const std::string when = epidemic::forcing_of(model) == epidemic::Forcing::none ? "" : ", at the start";
  const std::string typeset = formula && printed_size(formula) <= 8
                                  ? report::mathml("= " + print(formula, style_for(model, Notation::latex)))
                                  : "";
  const bool fits = !typeset.empty() && visible_characters(typeset) <= 15;
  std::string tiles =
      tile("r0", subscripted('R', '0') + when, report::readable(numbers.r0), fits ? typeset : "with all susceptible");
  if (results::distinct_rc(numbers.r0, numbers.rc))
    tiles += tile("rc", subscripted('R', 'c') + when, report::readable(numbers.rc), "with the model’s immunity");
  if (!alternates && !std::isnan(numbers.r0)) {
    tiles += tile("herd_immunity", "Herd immunity", report::percentage(std::max(0.0, 1 - 1 / numbers.r0)),
                  numbers.r0 > 1 ? "of the population" : "none is needed");
  }
  return tiles;
}

std::string peak_moment(const Timeline& timeline, Point peak) {
  const std::string edge = peak.x == timeline.start ? " (the start)" : peak.x == timeline.end ? " (the end)" : "";
  return report::time_text(timeline, peak.x) + edge;
}

/// Escaped, with what stands between backquotes set as code.
std::string prose(std::string_view text) {
  std::string out;
  for (std::size_t open = 0, close = 0; (open = text.find('`')) != std::string_view::npos &&
                                        (close = text.find('`', open + 1)) != std::string_view::npos;) {
    out += fmt::format("{}<code>{}</code>", report::escaped(text.substr(0, open)),
                       report::escaped(text.substr(open + 1, close - open - 1)));
    text.remove_prefix(close + 1);
  }
  return out + report::escaped(text);
}

std::string table_row(const report::Page::Row& cells, std::size_t columns) {
  std::string row = "<tr>";
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string rest =
        i + 1 == cells.size() && i + 1 < columns ? fmt::format(R"( colspan="{}")", columns - i) : "";
    row += fmt::format("<{0}{1}>{2}</{0}>", i == 0 ? "th" : "td", rest, prose(cells[i]));
  }
  return row + "</tr>\n";
}

/// The uninfected states whose final sizes the table shows. Of many it keeps the first and the last two, which are
/// usually the susceptible, the recovered and the dead.
std::vector<std::string> compared_states(const Model& model, const epidemic::Roles& roles) {
  constexpr std::size_t most = 3;
  std::vector<std::string> names;
  for (const auto& state : model.states) {
    if (state->kind != Quantity::Kind::counter &&
        !std::ranges::count(roles.infected, state.get(), &epidemic::Vertex::state))
      names.push_back(state->name);
  }
  if (names.size() > most) names.erase(names.begin() + 1, names.end() - (most - 1));
  return names;
}

std::string scenario_row(const std::string& name, const Model& model, const results::RunOutcome& outline,
                         const std::vector<std::string>& states) {
  report::Page::Row row{name, outline.numbers ? report::readable(outline.numbers->r0) : "",
                        outline.numbers ? report::readable(outline.numbers->rc) : "",
                        report::readable(outline.run.peak.y), peak_moment(model.timeline, outline.run.peak)};
  for (const std::string& state : states)
    row.push_back(model.quantity(state) ? report::readable(outline.run.last.total(*model.quantity(state))) : "");
  return table_row(row, row.size());
}

}  // namespace

std::string figure(const chart::Figure& drawn, Width width, bool readings) {
  std::string caption;
  for (const std::string& note : drawn.notes) caption += (caption.empty() ? "" : " ") + report::escaped(note);
  const std::string pictures =
      width ? chart::svg_groups(drawn, {*width, readings})
            : fmt::format(R"(<div class="wide">{}</div><div class="narrow">{}</div>)",
                          chart::svg_groups(drawn, {sheet_width}), chart::svg_groups(drawn, {phone_width}));
  return fmt::format("<figure>{}{}</figure>\n", pictures,
                     caption.empty() ? "" : "<figcaption>" + caption + "</figcaption>");
}

std::string words(const report::Page& page) {
  using Kind = report::Page::Block::Kind;
  std::string out;
  for (const report::Page::Block& block : page.blocks) {
    if (block.kind == Kind::heading) out += "<h3>" + report::escaped(block.text) + "</h3>\n";
    if (block.kind == Kind::paragraph) out += "<p>" + prose(block.text) + "</p>\n";
    if (block.kind != Kind::table) continue;
    const std::size_t columns = std::ranges::max(block.rows, {}, &report::Page::Row::size).size();
    out += fmt::format(R"(<div class="scrolls"><table class="{}">)", columns > 2 ? "numbers" : "facts");
    for (const report::Page::Row& row : block.rows) out += table_row(row, columns);
    out += "</table></div>\n";
  }
  return out;
}

std::string messages(const Diagnostics& diagnostics) {
  std::string out;
  for (Diagnostic each : diagnostics) {
    // As everywhere on the page, a file is named without its folder.
    if (const SourcePtr& file = each.span.source)
      each.span.source = make_source(std::filesystem::path(file->name).filename().string(), file->text);
    out += R"(<pre class="message">)" + report::escaped(render(each)) + "</pre>\n";
  }
  return out;
}

std::string headline(const results::ModelResults& results, const results::RunOutcome& now) {
  const Timeline& timeline = results.model.timeline;
  std::string tiles;
  if (now.numbers)
    tiles = reproduction_tiles(results.model, *now.numbers, now.r0_formula, results.transmission.roles.alternates);
  if (now.periodic && !std::isnan(now.periodic->number)) {
    tiles += tile("rc_periodic", "Periodic " + subscripted('R', 'c'), report::readable(now.periodic->number),
                  "over " + report::escaped(report::duration_text(timeline, *now.periodic->period)));
  }
  if (now.growth_rate && *now.growth_rate != 0) {
    const double days = std::numbers::ln2 / std::abs(*now.growth_rate) * timeline.unit_days;
    const double unit = days < 100 ? std::min(timeline.unit_days, 1.0) : timeline.unit_days;
    tiles += tile("doubling_time", *now.growth_rate > 0 ? "Doubling time" : "Halving time",
                  report::readable(days / unit), syntax::unit_name(unit) + "s, at the start");
  }
  if (results.leading) {
    tiles += tile("peak", "Peak", report::readable(now.run.peak.y),
                  fmt::format("{}<br>{}", report::escaped(results::column_name(*results.leading)),
                              report::escaped(peak_moment(timeline, now.run.peak))));
  }
  return tiles.empty() ? "" : R"(<dl class="tiles">)" + tiles + "</dl>\n";
}

std::string analysis(const report::Page& page, const Diagnostics& warnings) {
  return "<h2>Analysis</h2>\n" + words(page) + messages(warnings);
}

std::string fit(const std::string& data_name, const chart::Figure& drawn, const report::Page& page,
                const Diagnostics& warnings) {
  return fmt::format(
      "<h2>Fit to {}</h2>\n<p class=\"aside\">Only this section uses the estimates. The rest of the page keeps the "
      "model’s own values.</p>\n{}{}{}",
      report::escaped(data_name), figure(drawn, {}), words(page), messages(warnings));
}

std::string comparison(const std::vector<ScenarioOutline>& scenarios, Width width, bool log) {
  results::ComparedQuantity quantity;
  std::vector<std::string> notes, states;
  std::string rows;
  for (const auto& [name, results, outline, fault] : scenarios) {
    if (!results) {
      notes.push_back(fmt::format("{} is left out: {}.", name, fault));
      continue;
    }
    const results::RunCurves& run = outline.run;
    const std::string own = results::column_name(*results->leading);
    if (quantity.curves.empty()) {
      quantity = {own, {}, run.reading_times};
      states = compared_states(results->model, results->transmission.roles);
    }
    if (own != quantity.name) notes.push_back(fmt::format("In {} the curve is {}.", name, own));
    quantity.curves.push_back({name, results->model.timeline, run.curves[0],
                               run.reading_times == quantity.reading_times ? run.readings[0] : Vector{}});
    rows += scenario_row(name, results->model, outline, states);
  }
  if (quantity.curves.empty()) return "";
  const chart::Figure drawn{"", {report::scenario_panel(quantity, log)}, notes};
  std::string headings = fmt::format("<th>Scenario</th><th>{}</th><th>{}</th><th>Peak</th><th>When</th>",
                                     subscripted('R', '0'), subscripted('R', 'c'));
  for (const std::string& state : states) headings += "<th>Final " + report::escaped(state) + "</th>";
  return fmt::format(
      "<h2>Scenarios</h2>\n{}<div class=\"scrolls\"><table "
      "class=\"numbers\">\n<thead><tr>{}</tr></thead>\n{}</table></div>\n"
      "<p class=\"aside\">The reproduction numbers are those at the start, before any later event. Peaks are of the "
      "curves above, and final sizes are at the end of the run.</p>\n",
      figure(drawn, width, true), headings, rows);
}

}  // namespace epic::html
