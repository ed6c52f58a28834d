#include "runtime/results/run_overview.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/analysis/mass_action.hpp"
#include "runtime/analysis/readout.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/results/columns.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::results {
namespace {

RunOverview named_overview(const std::vector<std::string>& names) {
  constexpr std::size_t most_columns = 30;
  RunOverview overview;
  for (std::size_t i = 0; i < std::min(names.size(), most_columns); ++i) overview.columns.push_back({names[i]});
  overview.columns_left_out = names.size() - overview.columns.size();
  return overview;
}

/// Returns the total of the infected people, or null.
Expr add_reproduction(RunOverview& overview, const Model& model, const Tolerances& tolerances, const Context& context,
                      Diagnostics& warnings) {
  analysis::Transmission transmission(model, context);
  if (transmission.roles.doubt) return nullptr;
  const Values start = analysis::Freezer(model, tolerances, context).start();
  const analysis::Reproduction numbers = analysis::reproduction_numbers(transmission, start, start);
  overview.r0_formula = analysis::reproduction_formulas(transmission, numbers).r0;
  overview.r0 = numbers.r0;
  if (const auto slip = analysis::forgotten_population(transmission, numbers.initial, numbers.r0))
    warnings.push_back(*slip);
  overview.rc = distinct_rc(numbers.r0, numbers.rc);
  std::ranges::copy(numbers.warnings, std::back_inserter(warnings));
  epidemic::Vertices infected = transmission.roles.everyone();
  std::erase_if(infected, [&](const epidemic::Vertex* vertex) { return !transmission.roles.is_infected(vertex); });
  return infected.empty() || transmission.roles.alternates ? nullptr : transmission.graph.amount_in(infected);
}

/// By linear interpolation between the rows.
std::vector<double> evenly_sampled(const events::RowTimes& times, const std::vector<double>& values,
                                   std::size_t samples) {
  std::vector<double> curve;
  const double start = times[0], span = times[times.size() - 1] - start;
  for (std::size_t k = 0, row = 0; k < samples; ++k) {
    const double t = start + span * static_cast<double>(k) / static_cast<double>(samples - 1);
    while (row + 1 < times.size() && times[row + 1] <= t) ++row;
    curve.push_back(row + 1 == times.size()
                        ? values[row]
                        : std::lerp(values[row], values[row + 1], (t - times[row]) / (times[row + 1] - times[row])));
  }
  return curve;
}

}  // namespace

std::optional<double> distinct_rc(double r0, double rc) {
  // Rc is taken at a disease-free state that is found numerically.
  constexpr double relative_error = 1e-6;
  return std::abs(rc - r0) > relative_error * r0 ? std::optional(rc) : std::nullopt;
}

RunOverview overview_of_solution(const Model& model, const Tolerances& tolerances, std::size_t samples,
                                 const Context& context, Diagnostics& warnings) {
  const Timeline& timeline = model.timeline;
  std::vector<Column> columns = summary_columns(model);
  RunOverview overview = named_overview(headings(model, columns));
  Expr infected = nullptr;
  try {
    infected = add_reproduction(overview, model, tolerances, context, warnings);
  } catch (const Failure& failure) {
    overview.r0_fault = failure.diagnostics().front().message;
  }
  if (infected) columns.push_back({{}, {}, infected});

  analysis::Readout readout(model, columns, context);
  const std::unique_ptr<simulate::Simulation> run = readout.compiled->simulation(context, tolerances);
  run->start(initial_values(model, {}, context), 0);
  const std::size_t shown = overview.columns.size();
  std::vector<simulate::PeakFinder> peaks(shown + 1);
  const auto read = [&](double t) -> const Vector& { return readout(run->observe(t, timeline.step)); };
  const simulate::Simulation::Observer find_peaks = [&](double from, double to) {
    context.report_progress("running", (to - timeline.start) / events::time_scale(timeline));
    std::map<double, Vector> seen;
    for (std::size_t i = 0; i < shown + (infected ? 1 : 0); ++i) {
      peaks[i].observe(from, to, [&](double t) {
        Vector& row = seen[t];
        if (row.empty()) row = read(t);
        return std::fmax(i < shown ? row[i] : row.back(), -infinity);
      });
    }
  };
  for (std::size_t k = 0; k < samples; ++k) {
    const double t = std::lerp(timeline.start, timeline.end, static_cast<double>(k) / static_cast<double>(samples - 1));
    run->advance_to(t, find_peaks);
    const Vector& row = read(t);
    for (std::size_t i = 0; i < shown; ++i) overview.columns[i].samples.push_back(row[i]);
  }
  warnings.insert(warnings.end(), run->warnings().begin(), run->warnings().end());

  std::ranges::move(readout.take_warnings(), std::back_inserter(warnings));
  if (infected) overview.peak_of_infected = peaks[shown].peak;
  // A smaller rise would not show in the four digits that are printed.
  constexpr double visible_rise = 1e-4;
  for (std::size_t i = 0; i < shown; ++i) {
    ColumnOverview& column = overview.columns[i];
    column.start = column.samples.front();
    column.end = column.samples.back();
    column.highest = peaks[i].peak;
    column.has_peak = column.highest.y > std::max(column.start, column.end) + visible_rise * std::abs(column.highest.y);
  }
  return overview;
}

RunOverview overview_of_rows(const Timeline& timeline, const std::vector<std::string>& names,
                             const ensemble::RunStatistics& statistics, const std::vector<double>& percents,
                             std::size_t samples) {
  const events::RowTimes times(timeline);
  RunOverview overview = named_overview(names);
  for (std::size_t i = 0; i < overview.columns.size(); ++i) {
    std::vector<double> means;
    for (std::size_t row = 0; row < times.size(); ++row) means.push_back(statistics.mean(row * names.size() + i));
    const auto top = std::ranges::max_element(means, {}, [](double x) { return std::fmax(x, -infinity); });
    ColumnOverview& column = overview.columns[i];
    column.samples = evenly_sampled(times, means, samples);
    column.start = means.front();
    column.end = means.back();
    column.highest = {times[static_cast<std::size_t>(top - means.begin())], *top};
    column.has_peak = *top > std::max(column.start, column.end);
    for (const double percent : percents)
      column.final_quantiles.push_back(statistics.quantile((times.size() - 1) * names.size() + i, percent / 100));
  }
  return overview;
}

}  // namespace epic::results
