#include "runtime/report/html/exhibit.hpp"

#include "compiler/support/wording.hpp"
#include "runtime/report/run_table.hpp"

namespace epic {
namespace {

/// A download is held in memory.
constexpr double most_downloaded_cells = 5e6;

}  // namespace

Exhibit::Exhibit(const Model& shown, const Tolerances& tolerances)
    : model(shown),
      transmission(shown),
      leading(infected_column(shown, transmission)),
      tolerances_(tolerances),
      series_(shown, true),
      freezer_(shown, tolerances) {
  std::vector<Column> columns = series_.columns, plain;
  std::ranges::copy_if(columns, std::back_inserter(plain), [](const Column& column) { return column.indices.empty(); });
  if (leading) {
    across_ = susceptible_column(model, transmission);
  } else if (!plain.empty()) {
    leading = plain[0];
    if (plain.size() > 1 && model.state_size == 2) across_ = plain[1];
  }
  leading_cell_ = column_source(columns).size;
  for (const auto& extra : {leading, across_}) {
    if (extra) columns.push_back(*extra);
  }
  readout_.emplace(model, columns);
}

Snapshot Exhibit::snapshot(const std::vector<Override>& overrides, bool log) {
  const bool has_infection = !transmission.roles.doubt;
  TraceRequest request{series_.cells};
  if (across_) request.plane = {leading_cell_ + 1, leading_cell_};
  if (leading) request.peak = leading_cell_;
  const Trace trace = trace_run(*readout_, overrides, tolerances_, request);
  Snapshot now{
      .initial = initial_values(model, overrides), .curves = series_.figure(trace, log), .warnings = trace.warnings};
  if (leading) now.peak = trace.peak;
  try {
    const Values start = freezer_.start(overrides);
    if (has_infection) {
      now.numbers = reproduction_numbers(transmission, start, start);
      const Expr formula = formulas().r0;
      if (formula && std::abs(now.numbers->disease_free.values.of(formula) - now.numbers->r0) <= 1e-6 * now.numbers->r0)
        now.r0_formula = formula;
      now.growth_rate = transmission.next_generation().growth_rate(now.numbers->initial);
    }
    if (across_ && !portrait_) portrait_.emplace(model, transmission, *across_, *leading);
    if (portrait_) now.phase = portrait_->figure(trace, start, now.numbers ? &*now.numbers : nullptr, log);
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    now.warnings.push_back(
        {Code::analysis_incomplete, cause.span,
         "the reproduction numbers or the phase portrait could not be worked out: " + cause.message});
  }
  return now;
}

Outline Exhibit::outline(const std::vector<Override>& overrides) {
  Outline outline{trace_run(*readout_, overrides, tolerances_, {{leading_cell_}, {}, leading_cell_})};
  if (transmission.roles.doubt) return outline;
  const Values start = freezer_.start(overrides);
  outline.numbers = reproduction_numbers(transmission, start, start);
  return outline;
}

const Formulas& Exhibit::formulas() {
  if (formulas_) return *formulas_;
  try {
    const Values start = freezer_.start();
    return formulas_.emplace(
        transmission.roles.doubt
            ? Formulas{}
            : reproduction_formulas(transmission, reproduction_numbers(transmission, start, start)));
  } catch (const Failure&) {
    // The analysis says why.
    return formulas_.emplace();
  }
}

Analysis Exhibit::analysis(const std::vector<Override>& overrides) {
  if (!analyser_) analyser_.emplace(model, AnalysisOptions{.tolerances = tolerances_});
  return (*analyser_)(overrides);
}

std::string Exhibit::csv(const std::vector<Override>& overrides) {
  const RowTimes times(model.timeline);
  const std::size_t width = column_source(model.columns).size;
  if (static_cast<double>(times.size()) * static_cast<double>(width) > most_downloaded_cells) {
    fail(Code::limit, {},
         fmt::format("the results are past the limit of {:.0f} numbers for a download", most_downloaded_cells),
         "`epic run -o FILE` writes any number");
  }
  std::string text;
  Output output(&text);
  RunTable table(output, TableWriter::Format::csv, model, model.columns);
  OdeSimulation run(readout_->dynamics, initial_values(model, overrides), model.timeline.end, tolerances_);
  for_each_row(run, times, [&](Values& values) {
    const std::vector<double>& row = (*readout_)(values);
    table.add_row(values.time, {row.begin(), row.begin() + static_cast<std::ptrdiff_t>(width)});
  });
  table.writer().finish();
  return text;
}

Scenarios::Scenarios(const SourcePtr& source, BuildOptions options, const Tolerances& tolerances)
    : chosen(options.scenario), tolerances_(tolerances) {
  std::vector<std::string> all =
      models_.emplace(chosen, build_model(source, options, messages)).first->second.scenarios;
  std::erase(all, "baseline");
  all.insert(all.begin(), "baseline");
  for (const std::string& name : all) {
    options.scenario = name;
    try {
      Diagnostics warnings;
      if (name != chosen) models_.emplace(name, build_model(source, options, warnings));
      names.push_back(name);
    } catch (const Failure& failure) {
      const Diagnostic& cause = *std::ranges::find(failure.diagnostics(), false,
                                                   [](const Diagnostic& each) { return is_warning(each.code); });
      messages.push_back({Code::analysis_incomplete, cause.span,
                          fmt::format("the scenario `{}` is left out: {}", name, cause.message), cause.help});
    }
  }
}

Exhibit& Scenarios::operator[](const std::string& name) {
  const auto model = models_.find(name);
  if (model == models_.end())
    fail(Code::usage, {}, fmt::format("there is no scenario `{}`", name), "there are " + quoted_list(names));
  return exhibits_.try_emplace(name, model->second, tolerances_).first->second;
}

}  // namespace epic
