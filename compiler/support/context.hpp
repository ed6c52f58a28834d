// What a caller lends to a job: its inputs, and the means to stop it, hear of its progress and spread its work. Nothing
// below the API keeps such things in globals, so that jobs with different contexts can run side by side.
#pragma once

#include <chrono>
#include <exception>
#include <memory>
#include <optional>
#include <stop_token>
#include <string_view>

#include "compiler/support/parallel.hpp"

namespace epic::inline support {

class FileProvider;

/// Ends a job that was asked to stop. It is not a `Failure`, so code that steps over a failed run lets it through.
class Stopped : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "stopped"; }
};

/// Ends a part of a job that would take more than its `WorkBudget`. Like `Stopped`, it is not a `Failure`.
class OverBudget : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "over budget"; }
};

/// Work is counted in estimated operations and never timed, so that a slow machine gives the same results as a fast
/// one. It is for a job with one thread, whose progress it also reports.
struct WorkBudget {
  /// The default is about five seconds on one core of today.
  static constexpr double usual_a_part = 1e10;
  double a_part = usual_a_part;
  /// If not, it only reports progress.
  bool is_binding = true;
  /// Of the part in progress. Nothing is counted while `allowed` is zero.
  std::string_view activity = {};
  double allowed = 0, spent = 0, share_done = 0;
};

/// It must outlive whatever it is given to. Any thread of the job may call its methods.
struct Context {
  std::stop_token stop = {};
  /// The job also stops once this time has passed.
  std::optional<std::chrono::steady_clock::time_point> deadline = {};

  /// Told what is being done ("sweeping") and the share of it that is complete. It may be called from any thread of
  /// the job, but from one at a time.
  std::function<void(std::string_view activity, double share_done)> on_progress = {};

  /// 0: one for each processor. No result depends on it.
  int threads = 0;
  /// Takes the place of `run_on_threads`, for example to spread tasks over MPI ranks.
  std::function<decltype(run_on_threads)> executor = {};

  /// Inputs in memory, and the record of files read (files.hpp). Without one, files come from the disk unrecorded.
  std::shared_ptr<FileProvider> files = {};

  std::shared_ptr<WorkBudget> budget = {};

  /// Throws `Stopped` if it is time to. It costs a few nanoseconds, so every long loop calls it.
  void check_stop() const {
    if (stop.stop_requested() || (deadline && std::chrono::steady_clock::now() > *deadline)) throw Stopped();
  }
  void report_progress(std::string_view activity, double share_done) const {
    if (on_progress) on_progress(activity, share_done);
  }
  /// Counts work that has been done, if there is a budget. Throws `OverBudget` once that is used up.
  void spend(double operations) const;
  /// Says that the part in progress has got this far. Throws `OverBudget` if the rest, at this rate, would not fit.
  void expect_rest(double share_done) const;
  /// As `run_on_threads`, with this context's executor and threads. It checks for a stop before each task.
  void run_in_order(std::size_t tasks, const WorkerFactory& make_worker, const Consumer& consume) const;
};

/// For a job that is never stopped or watched.
const Context& background_context();

}  // namespace epic::inline support
