#pragma once

#include "compiler/model/model.hpp"
#include "runtime/report/chart/chart.hpp"

namespace epic::report {

/// In dates if the model has a calendar, or else in its unit, or in years if it runs for five or more. Its ends fit the
/// data.
chart::Axis time_axis(const Timeline& timeline);

}  // namespace epic::report
