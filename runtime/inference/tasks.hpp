#pragma once

#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

/// The results of independent tasks, in their order and whatever the number of threads. With `in_parallel` they are
/// spread as the problem's context says, and each thread gets an objective like `objective`.
std::vector<Vector> run_tasks(Objective& objective, std::size_t count, bool in_parallel,
                              const std::function<Vector(Objective&, std::size_t task)>& task);

}  // namespace epic::inference
