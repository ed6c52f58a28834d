// Multi-start maximisation, from the model's own values, and the most promising of many scattered around them.
#pragma once

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

struct SearchPlan {
  /// Without it, starts are added until several have reached the best optimum.
  std::optional<std::size_t> starts;
  std::uint64_t seed;
  bool reports_progress;
};

/// An optimum for each start, to low accuracy, the highest first. Empty if the objective is finite at none.
std::vector<Optimum> maximise_from_starts(Objective& objective, const SearchPlan& plan);

/// How many of the optima are as high as the first.
std::size_t count_agreeing(const std::vector<Optimum>& optima);

}  // namespace epic::inference
