#include "compiler/support/parallel.hpp"

#include <pthread.h>
#include <sched.h>

#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

namespace epic::inline support {
namespace {

/// How far each thread may run ahead of a slow task.
constexpr std::size_t tasks_ahead = 8;
/// Only the main thread's stack grows up to the limit on the process.
bool has_large_stack() {
  rlimit limit{};
  return gettid() == getpid() && getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur >= large_stack_bytes;
}

/// As `std::jthread`, which cannot choose the size of its stack.
class LargeStackThread {
 public:
  /// `work` must not throw, and must outlive the thread.
  explicit LargeStackThread(const std::function<void()>& work) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, large_stack_bytes);
    const auto start = [](void* function) -> void* {
      return (*static_cast<std::function<void()>*>(function))(), nullptr;
    };
    started_ = pthread_create(&thread_, &attributes, start, const_cast<std::function<void()>*>(&work)) == 0;
    pthread_attr_destroy(&attributes);
  }
  ~LargeStackThread() {
    if (started_) pthread_join(thread_, nullptr);
  }
  LargeStackThread(const LargeStackThread&) = delete;
  LargeStackThread& operator=(const LargeStackThread&) = delete;

  /// False if a limit on memory or on threads forbade it.
  [[nodiscard]] bool started() const { return started_; }

 private:
  pthread_t thread_{};
  bool started_;
};

/// Hands out task numbers, and holds the results until their turn comes.
class OrderedQueue {
 public:
  struct Outcome {
    std::string bytes;
    std::exception_ptr fault;
  };

  OrderedQueue(std::size_t tasks, std::size_t capacity) : end_(tasks), slots_(capacity) {}

  /// Waits until there is room for another result. Nothing once no task is left.
  std::optional<std::size_t> next_task() {
    std::unique_lock lock(mutex_);
    has_room_.wait(lock, [&] { return issued_ == end_ || issued_ < taken_ + slots_.size(); });
    return issued_ < end_ ? std::optional(issued_++) : std::nullopt;
  }

  void put(std::size_t task, Outcome outcome) {
    if (outcome.fault) close();
    const std::scoped_lock lock(mutex_);
    slots_[task % slots_.size()] = std::move(outcome);
    if (task == taken_) has_result_.notify_one();
  }

  /// Waits for the next result in order.
  Outcome take() {
    std::unique_lock lock(mutex_);
    std::optional<Outcome>& slot = slots_[taken_ % slots_.size()];
    has_result_.wait(lock, [&] { return slot.has_value(); });
    ++taken_;
    has_room_.notify_all();
    return *std::exchange(slot, std::nullopt);
  }

  /// No further task is handed out.
  void close() {
    const std::scoped_lock lock(mutex_);
    end_ = issued_;
    has_room_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable has_room_, has_result_;
  std::size_t issued_ = 0, taken_ = 0, end_;
  std::vector<std::optional<Outcome>> slots_;
};

/// Returns false, having done nothing, if no thread could be started.
bool try_in_parallel(std::size_t tasks, std::size_t threads, const WorkerFactory& make_worker,
                     const Consumer& consume) {
  OrderedQueue queue(tasks, threads * tasks_ahead);
  std::mutex making;
  const std::function<void()> work = [&] {
    Worker worker;
    while (const std::optional<std::size_t> task = queue.next_task()) {
      OrderedQueue::Outcome outcome;
      try {
        if (!worker) {
          const std::scoped_lock lock(making);
          worker = make_worker();
        }
        outcome.bytes = worker(*task);
      } catch (...) {
        outcome.fault = std::current_exception();
      }
      queue.put(*task, std::move(outcome));
    }
  };
  std::deque<LargeStackThread> team;
  while (team.size() < threads && team.emplace_back(work).started()) {
  }
  if (!team.front().started()) return false;
  try {
    for (std::size_t task = 0; task < tasks; ++task) {
      auto [bytes, fault] = queue.take();
      if (fault) std::rethrow_exception(fault);
      consume(std::move(bytes));
    }
  } catch (...) {
    queue.close();
    throw;
  }
  return true;
}

}  // namespace

void run_on_threads(std::size_t tasks, int threads, const WorkerFactory& make_worker, const Consumer& consume) {
  const std::size_t used = std::min(tasks, static_cast<std::size_t>(threads > 0 ? threads : available_threads()));
  if (used == 0 || (used > 1 && try_in_parallel(tasks, used, make_worker, consume))) return;
  const Worker worker = make_worker();
  for (std::size_t task = 0; task < tasks; ++task) consume(worker(task));
}

void run_on_large_stack(const std::function<void()>& work) {
  if (has_large_stack()) return work();
  std::exception_ptr fault;
  const std::function<void()> guarded = [&] {
    try {
      work();
    } catch (...) {
      fault = std::current_exception();
    }
  };
  if (!LargeStackThread(guarded).started()) work();
  if (fault) std::rethrow_exception(fault);
}

int available_threads() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

}  // namespace epic::inline support
