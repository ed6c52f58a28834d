// Climbs from several starts: the model's own values, and the most promising of many scattered around them.
#pragma once

#include <random>

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

/// The generator for one of the independent uses of a seed.
std::mt19937_64 random_stream(std::uint64_t seed, std::uint64_t use);

struct SearchPlan {
  /// Without it, starts are added until several have reached the best summit.
  std::optional<std::size_t> starts;
  std::uint64_t seed;
  bool reports_progress;
};

/// A summit for each start, roughly placed, the highest first. Empty if the objective is finite at none.
std::vector<Optimum> maximise_from_starts(Objective& objective, const SearchPlan& plan);

/// How many of the summits are as high as the first.
std::size_t count_agreeing(const std::vector<Optimum>& optima);

}  // namespace epic::inference
