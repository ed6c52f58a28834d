// The times of a repeating event, whose `first` and `period` have the given values.
#pragma once

#include "compiler/model/model.hpp"

namespace epic::inline model {

/// The time `count` periods after the first.
double repeat_time(const Timeline& timeline, const Event& event, double first, double period, double count);

/// How many periods lie between the first time and `now`. It may be one too few.
double whole_periods(const Timeline& timeline, const Event& event, double first, double period, double now);

}  // namespace epic::inline model
