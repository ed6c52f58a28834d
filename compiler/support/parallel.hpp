// Independent tasks on many threads, whose results arrive in order as if one thread had done them all.
//
// Threads live for one call. A standing pool, such as oneTBB's, would hang a child that the host program forks, and
// sets the size of its stacks for the whole process.
#pragma once

#include <functional>
#include <string>

namespace epic::inline support {

/// Does one task at a time. Its bytes must depend on the task's number alone.
using Worker = std::function<std::string(std::size_t task)>;
using WorkerFactory = std::function<Worker()>;
using Consumer = std::function<void(std::string bytes)>;

/// Each of up to `threads` threads (0: one for each processor) gets a worker; they are made one after another, when
/// first needed. `consume` takes the results in the order of the tasks, on the calling thread, and only a few tasks
/// run ahead of it. What is thrown is what the first failing task threw.
void run_on_threads(std::size_t tasks, int threads, const WorkerFactory& make_worker, const Consumer& consume);

/// Room for the deepest text and expressions that the limits allow, which the usual 8 MB has not. Only the pages that
/// are touched take memory.
constexpr std::size_t large_stack_bytes = std::size_t{256} << 20;

/// Does `work` on a stack of that size: the caller's own, or else a new thread's. Throws what it threw.
void run_on_large_stack(const std::function<void()>& work);

/// How many processors this process may use.
int available_threads();

}  // namespace epic::inline support
