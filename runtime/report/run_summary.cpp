#include "runtime/report/run_summary.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/analysis/readout.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic {
namespace {

constexpr std::size_t most_rows = 30, most_charted = 8;
constexpr double longest_formula_shown = 30;

/// The headline numbers. Returns the total of the infected people, or null.
Expr add_headline(Page& page, const Model& model, const Tolerances& tolerances) {
  Transmission transmission(model);
  if (transmission.roles.doubt) return nullptr;
  const Values start = Freezer(model, tolerances).start();
  const Reproduction numbers = reproduction_numbers(transmission, start, start);
  const Expr formula = reproduction_formulas(transmission, numbers).r0;
  page.row({"R0", readable(numbers.r0) +
                      (formula && !formula->is_constant() && printed_size(formula) <= longest_formula_shown
                           ? ", from " + print(formula, style_for(model))
                           : "") +
                      (forcing_of(model) == Forcing::none ? "" : ", as things stand at the start")});
  if (std::abs(numbers.rc - numbers.r0) > 1e-6 * numbers.r0)
    page.row({"Rc", readable(numbers.rc) + ", with the immunity that the model keeps up without infection"});
  Exprs infected;
  for (const Quantity* state : declared_infected(transmission)) {
    if (state->kind == Quantity::Kind::compartment) infected.push_back(total_of(*model.pool, *state));
  }
  return infected.empty() || transmission.roles.alternates ? nullptr : add(*model.pool, infected);
}

}  // namespace

std::vector<Column> shown_columns(const Model& model) {
  if (!model.requested.empty()) return model.requested;
  std::vector<Column> columns;
  for (const Column& column : model.columns) {
    const Quantity* state = model.quantity(column.heading[0].first);
    columns.push_back(state && !column.indices.empty()
                          ? Column{{{"sum(" + state->name + ")", nullptr}}, {}, total_of(*model.pool, *state)}
                          : column);
  }
  return columns;
}

std::string summarise_run(const Model& model, const Tolerances& tolerances, std::size_t width, bool colour,
                          Diagnostics& warnings) {
  const Timeline& timeline = model.timeline;
  Page page;
  page.title(model_name(model));
  std::vector<Column> columns = shown_columns(model);
  const std::vector<std::string> names = headings(model, columns);
  Expr infected = nullptr;
  try {
    infected = add_headline(page, model, tolerances);
  } catch (const Failure& failure) {
    page.row({"R0", "could not be worked out: " + failure.diagnostics().front().message});
  }
  if (infected) columns.push_back({{}, {}, infected});

  Readout readout(model, columns);
  OdeSimulation run(readout.dynamics, initial_values(model), timeline.end, tolerances);
  const std::size_t rows = std::min(names.size(), most_rows), samples = TerminalChart::samples_for(width);
  const double span = timeline.end - timeline.start;
  std::vector<PeakFinder> peaks(rows + 1, PeakFinder(std::max(span, 1e-300) / static_cast<double>(samples)));
  std::vector<Vector> curves(rows);
  const auto read = [&](double t) -> const Vector& { return readout(run.counted_at(t, timeline.step)); };
  Progress progress("running");
  for (bool running = true; running;) {
    running = run.advance();
    progress.show((run.to() - timeline.start) / span);
    std::map<double, Vector> seen;
    for (std::size_t i = 0; i < rows + (infected ? 1 : 0); ++i) {
      peaks[i].observe(run.from(), run.to(), [&](double t) {
        Vector& row = seen[t];
        if (row.empty()) row = read(t);
        return std::fmax(i < rows ? row[i] : row.back(), -infinity);
      });
    }
    for (std::size_t k = curves[0].size(); k < samples; ++k) {
      const double t = timeline.start + span * static_cast<double>(k) / static_cast<double>(samples - 1);
      if (running && has_come(run.to(), t)) break;
      const Vector& row = read(t);
      for (std::size_t i = 0; i < rows; ++i) curves[i].push_back(row[i]);
    }
  }
  warnings.insert(warnings.end(), run.warnings().begin(), run.warnings().end());

  if (const Point peak = peaks[rows].peak; infected) {
    page.row({"Peak", fmt::format("{} infected, at {}{}", readable(peak.y), time_text(timeline, peak.x),
                                  peak.x == timeline.end ? ", the end of the run" : "")});
  }
  Page table;
  table.row({"", "start", "highest", "", "end"});
  TerminalChart chart{{},
                      time_text(timeline, timeline.start),
                      time_text(timeline, timeline.start + span / 2),
                      time_text(timeline, timeline.end)};
  for (std::size_t i = 0; i < rows; ++i) {
    const Point peak = peaks[i].peak;
    const bool inside = peak.y > std::max(curves[i].front(), curves[i].back()) + 1e-4 * std::abs(peak.y);
    table.row({names[i], readable(curves[i].front()), readable(peak.y),
               inside ? "at " + time_text(timeline, peak.x) : "", readable(curves[i].back())});
    if (i < most_charted) chart.curves.push_back({names[i], curves[i]});
  }
  if (rows < names.size()) table.say(fmt::format("… and {} more columns.", names.size() - rows));
  return for_terminal(page, width, colour) + "\n" + chart.draw(width, colour) + "\n" +
         for_terminal(table, width, colour) +
         "\n  Pipe this, or add -o FILE, for every row as CSV. `epic analyze` says more.\n";
}

}  // namespace epic
