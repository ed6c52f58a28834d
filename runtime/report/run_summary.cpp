#include "runtime/report/run_summary.hpp"

#include "compiler/epidemic/forcing.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic::report {
namespace {

void add_headline(Page& page, const Model& model, const results::RunOverview& overview) {
  constexpr double longest_formula_shown = 30;
  if (!overview.r0_fault.empty()) page.row({"R0", "could not be worked out: " + overview.r0_fault});
  if (overview.r0) {
    const Expr formula = overview.r0_formula;
    const bool shows_formula = formula && !formula->is_constant() && printed_size(formula) <= longest_formula_shown;
    page.row(
        {"R0", readable(*overview.r0) + (shows_formula ? ", from " + print(formula, style_for(model)) : "") +
                   (epidemic::forcing_of(model) == epidemic::Forcing::none ? "" : ", as things stand at the start")});
  }
  if (overview.rc)
    page.row({"Rc", readable(*overview.rc) + ", with the immunity that the model keeps up without infection"});
  if (const auto& peak = overview.peak_of_infected) {
    page.row({"Peak", fmt::format("{} infected, at {}{}", readable(peak->y), time_text(model.timeline, peak->x),
                                  peak->x == model.timeline.end ? ", the end of the run" : "")});
  }
}

void add_facts(Page& page, const Timeline& timeline, const RunFacts& facts) {
  std::string method(facts.method.name());
  if (facts.method.takes_steps()) method += ", in steps of " + duration_text(timeline, facts.method.dt.value_or(1));
  if (facts.method.is_random()) method += fmt::format(", seed {}", facts.method.seed);
  page.row({"Method", method});
  if (facts.runs == 1 && !facts.from) return;
  page.row({"Runs", fmt::format("{}{}{}", facts.runs, facts.from ? ", from " + printable(*facts.from) : "",
                                facts.runs > 1 ? "; the chart shows their mean" : "")});
}

}  // namespace

std::string run_summary(const Model& model, const results::RunOverview& overview, const std::optional<RunFacts>& facts,
                        const Terminal& terminal) {
  constexpr std::size_t most_charted = 8;
  const Timeline& timeline = model.timeline;
  Page page, table;
  page.title(model_name(model));
  facts ? add_facts(page, timeline, *facts) : add_headline(page, model, overview);

  const bool many = facts && facts->runs > 1;
  Page::Row heading{"", "start", many ? "highest mean" : "highest", "", many ? "end: mean" : "end"};
  for (std::size_t i = 0; many && i < facts->percents.size(); ++i)
    heading.push_back(exact_number(facts->percents[i]) + "%");
  table.row(heading);
  TerminalChart chart{{},
                      time_text(timeline, timeline.start),
                      time_text(timeline, (timeline.start + timeline.end) / 2),
                      time_text(timeline, timeline.end)};
  for (const results::ColumnOverview& column : overview.columns) {
    Page::Row cells{column.name, readable(column.start), readable(column.highest.y),
                    column.has_peak ? "at " + time_text(timeline, column.highest.x) : "", readable(column.end)};
    if (many) std::ranges::transform(column.final_quantiles, std::back_inserter(cells), readable);
    table.row(cells);
    if (chart.curves.size() < most_charted) chart.curves.push_back({column.name, column.samples});
  }
  if (overview.columns_left_out > 0) table.say(fmt::format("… and {} more columns.", overview.columns_left_out));
  return for_terminal(page, terminal) + "\n" + chart.draw(terminal) + "\n" + for_terminal(table, terminal);
}

}  // namespace epic::report
