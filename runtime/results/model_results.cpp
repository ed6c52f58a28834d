#include "runtime/results/model_results.hpp"

#include "runtime/results/columns.hpp"

namespace epic::results {

ModelResults::ModelResults(const Model& shown, std::vector<Column> columns, std::vector<std::size_t> cells,
                           const Tolerances& tolerances, const Context& context)
    : model(shown),
      transmission(shown, context),
      leading(infected_column(transmission)),
      cells_(std::move(cells)),
      tolerances_(tolerances),
      context_(context),
      freezer_(shown, tolerances, context),
      periodic_(shown, transmission, context) {
  std::vector<Column> plain;
  std::ranges::copy_if(columns, std::back_inserter(plain), [](const Column& column) { return column.indices.empty(); });
  if (leading) {
    across_ = susceptible_column(transmission);
  } else if (!plain.empty()) {
    leading = plain[0];
    if (plain.size() > 1 && model.state_size == 2) across_ = plain[1];
  }
  leading_cell_ = events::column_source(columns).size;
  for (const auto& extra : {leading, across_}) {
    if (extra) columns.push_back(*extra);
  }
  readout_.emplace(model, columns, context);
}

RunOutcome ModelResults::run(const std::vector<Override>& overrides) {
  const bool has_infection = !transmission.roles.doubt;
  CurveRequest request{cells_};
  if (across_) request.plane = {leading_cell_ + 1, leading_cell_};
  if (leading) request.peak = leading_cell_;
  RunOutcome now{sample_run(*readout_, overrides, tolerances_, request, context_), initial_values(model, overrides)};
  try {
    const Values start = freezer_.start(overrides);
    if (has_infection) {
      now.numbers = analysis::reproduction_numbers(transmission, start, start);
      const Expr formula = formulas().r0;
      if (analysis::Formulas{formula}.hold_for(*now.numbers)) now.r0_formula = formula;
      now.growth_rate = transmission.next_generation().growth_rate(now.numbers->initial);
      if (transmission.next_generation().is_small()) now.periodic = periodic_(now.initial);
    }
    std::ranges::move(readout_->take_warnings(), std::back_inserter(now.run.warnings));
    if (across_ && !phase_plane_) phase_plane_.emplace(model, transmission, *across_, *leading, context_);
    if (phase_plane_) now.phase = (*phase_plane_)(now.run, start, now.numbers);
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    now.run.warnings.push_back(
        {Code::analysis_incomplete, cause.span,
         "the reproduction numbers or the phase portrait could not be worked out: " + cause.message});
  }
  return now;
}

RunOutcome ModelResults::outline(const std::vector<Override>& overrides) {
  RunOutcome outline{sample_run(*readout_, overrides, tolerances_, {{leading_cell_}, {}, leading_cell_}, context_), {}};
  if (transmission.roles.doubt) return outline;
  const Values start = freezer_.start(overrides);
  outline.numbers = analysis::reproduction_numbers(transmission, start, start);
  return outline;
}

const analysis::Formulas& ModelResults::formulas() {
  if (formulas_) return *formulas_;
  try {
    const Values start = freezer_.start();
    return formulas_.emplace(transmission.roles.doubt
                                 ? analysis::Formulas{}
                                 : analysis::reproduction_formulas(
                                       transmission, analysis::reproduction_numbers(transmission, start, start)));
  } catch (const Failure&) {
    // The analysis says why.
    return formulas_.emplace();
  }
}

analysis::Analysis ModelResults::analysis(const std::vector<Override>& overrides) {
  if (!analyser_) analyser_.emplace(model, analysis::AnalysisOptions{.tolerances = tolerances_}, context_);
  return (*analyser_)(overrides);
}

}  // namespace epic::results
