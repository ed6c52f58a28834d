// Which columns of a file the model observes, and which of their rows belong to which level.
#pragma once

#include "runtime/inference/likelihood/observation_series.hpp"

namespace epic::inference {

/// The streams with all their values, at the file's own times, and the table that they came from.
struct Matched {
  Observed streams;
  tables::TimeTable table;
};
Matched match_columns(const Model& model, const tables::Request& request);

}  // namespace epic::inference
