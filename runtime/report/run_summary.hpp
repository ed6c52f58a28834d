#pragma once

#include "runtime/solve/stepper.hpp"

namespace epic {

/// Runs the model, and says for a terminal what happened: R0, peaks, final sizes and a chart. It shows the model's
/// requested columns, or else the totals of its own.
std::string summarise_run(const Model& model, const Tolerances& tolerances, std::size_t width, bool colour,
                          Diagnostics& warnings);

}  // namespace epic
