// Independent tasks on many threads, or many ranks, whose results arrive in order as if one thread had done them all.
#pragma once

#include <functional>
#include <string>

namespace epic {

/// Does one task at a time. Its bytes must depend on the task's number alone.
using Worker = std::function<std::string(std::size_t task)>;

/// Each of up to `threads` threads (0: one for each processor) gets a worker; they are made one after another, when
/// first needed. `consume` takes the results one at a time in the order of the tasks, on any thread, and only a few
/// tasks run ahead of it. What is thrown is what the first failing task threw.
///
/// In `epic-mpi` a command's first call is spread over the ranks. All must reach it with the same tasks, and only rank
/// 0 consumes and returns.
void run_in_order(std::size_t tasks, int threads, const std::function<Worker()>& make_worker,
                  const std::function<void(std::string)>& consume);

/// Has `spreader` take the next call of `run_in_order`, and only that one.
void divert_next_tasks(std::function<decltype(run_in_order)> spreader);

/// How many processors this process may use.
int available_threads();

}  // namespace epic
