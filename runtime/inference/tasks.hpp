#pragma once

#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

/// The results of independent tasks, in their order and whatever the number of `threads` (0: one for each processor).
/// Each thread gets an objective like `objective`.
std::vector<Vector> run_tasks(Objective& objective, std::size_t count, int threads,
                              const std::function<Vector(Objective&, std::size_t task)>& task);

}  // namespace epic::inference
