#include "compiler/support/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>
#include <vector>

namespace epic {
namespace {

std::function<decltype(run_in_order)> next_spreader;

/// How far each thread may run ahead of a slow task.
constexpr std::size_t tasks_ahead = 8;

struct TaskOutcome {
  std::string bytes;
  std::exception_ptr fault;
};

/// As large as the main thread's, since workers walk expressions that are just as deep.
std::size_t worker_stack_bytes() {
  rlimit limit{};
  getrlimit(RLIMIT_STACK, &limit);
  return std::clamp<rlim_t>(limit.rlim_cur, rlim_t{8} << 20, rlim_t{256} << 20);
}

void run_on_threads(std::size_t tasks, std::size_t threads, const std::function<Worker()>& make_worker,
                    const std::function<void(std::string)>& consume) {
  std::vector<Worker> workers(threads);
  std::mutex making;
  std::size_t next = 0;
  std::atomic<bool> doomed = false;
  std::exception_ptr first_fault;

  const auto issue = [&](tbb::flow_control& control) {
    if (next == tasks || doomed) control.stop();
    return next++;
  };
  const auto work = [&](std::size_t task) -> TaskOutcome {
    try {
      Worker& worker = workers[static_cast<std::size_t>(tbb::this_task_arena::current_thread_index())];
      if (!worker) {
        const std::scoped_lock lock(making);
        worker = make_worker();
      }
      return {worker(task), nullptr};
    } catch (...) {
      doomed = true;
      return {{}, std::current_exception()};
    }
  };
  const auto deliver = [&](TaskOutcome outcome) {
    if (!first_fault) first_fault = outcome.fault;
    try {
      if (!first_fault) consume(std::move(outcome.bytes));
    } catch (...) {
      doomed = true;
      first_fault = std::current_exception();
    }
  };

  const tbb::global_control stack(tbb::global_control::thread_stack_size, worker_stack_bytes());
  const tbb::global_control width(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(static_cast<int>(threads)).execute([&] {
    tbb::parallel_pipeline(threads * tasks_ahead,
                           tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, issue) &
                               tbb::make_filter<std::size_t, TaskOutcome>(tbb::filter_mode::parallel, work) &
                               tbb::make_filter<TaskOutcome, void>(tbb::filter_mode::serial_in_order, deliver));
  });
  if (first_fault) std::rethrow_exception(first_fault);
}

}  // namespace

void run_in_order(std::size_t tasks, int threads, const std::function<Worker()>& make_worker,
                  const std::function<void(std::string)>& consume) {
  if (const auto spreader = std::exchange(next_spreader, nullptr))
    return spreader(tasks, threads, make_worker, consume);
  if (tasks == 0) return;
  const std::size_t used = std::min(tasks, static_cast<std::size_t>(threads > 0 ? threads : available_threads()));
  if (used > 1) return run_on_threads(tasks, used, make_worker, consume);
  const Worker worker = make_worker();
  for (std::size_t task = 0; task < tasks; ++task) consume(worker(task));
}

void divert_next_tasks(std::function<decltype(run_in_order)> spreader) { next_spreader = std::move(spreader); }

int available_threads() { return tbb::info::default_concurrency(); }

}  // namespace epic
