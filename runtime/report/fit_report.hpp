// The results of `epic fit`: for people, for programs, and as files that other commands read.
#pragma once

#include "compiler/support/option_names.hpp"
#include "runtime/inference/fit.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/json.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/table.hpp"

namespace epic::report {

Page fit_page(const Model& model, const inference::Fit& fit, const std::string& data_name, const OptionSpelling& spell);
Json fit_json(const inference::Fit& fit);
/// For these two the fit must have its bands. The first is for a terminal, and shows the first few series.
std::string fit_charts(const Model& model, const inference::Fit& fit, const Terminal& terminal);
chart::Figure fit_figure(const Model& model, const inference::Fit& fit);

/// Chain after chain.
void write_draws(results::TableSink& sink, const Model& model, const inference::Fit& fit);

/// Declarations that give these parameters and compartments the numbers in `values`.
std::string declarations_of(const std::vector<const Quantity*>& quantities, const Values& values);

/// The line of a saved fit that records the windows of its counts. Empty if the data gave none.
std::string fitted_statement(const Model& model, const inference::Fit& fit);

}  // namespace epic::report
