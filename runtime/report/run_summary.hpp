#pragma once

#include "runtime/ode/stepper.hpp"

namespace epic {

/// The requested columns, or else the model's own. Stratified compartments are added up; outputs are not, since a sum
/// of rates or shares may mean nothing.
std::vector<Column> shown_columns(const Model& model);

/// Runs the model, and says for a terminal what happened: R0, peaks, final sizes and a chart. It shows the model's
/// requested columns, or else the totals of its own.
std::string summarise_run(const Model& model, const Tolerances& tolerances, std::size_t width, bool colour,
                          Diagnostics& warnings);

}  // namespace epic
