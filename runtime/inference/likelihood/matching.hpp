// Which columns of a file the model observes, and which of their rows belong to which level.
#pragma once

#include "runtime/inference/likelihood/observation_series.hpp"

namespace epic::inference {

/// The observation series with all their values, at the file's own times, and the table that they came from.
struct Matched {
  Observed observed;
  tables::TimeTable table;
};
Matched match_columns(const Model& model, const tables::Request& request, const Context& context);

}  // namespace epic::inference
