// From the periods of a file's rows to the times and windows at which a model is compared with them.
#pragma once

#include "compiler/model/data_clock.hpp"
#include "runtime/inference/likelihood/observation_series.hpp"

namespace epic::inference {

/// Gives each datum the end and the length of its period in the model's time, and leaves out those that the run does
/// not cover from their beginning. The data come in the order of their rows, and leave in order of time.
void place_in_run(const Model& model, ObservationSeries& series, const tables::TimeTable& table, const DataClock& clock,
                  Diagnostics& warnings, const Context& context);

}  // namespace epic::inference
