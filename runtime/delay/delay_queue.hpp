// Fixed stays in a continuous run. The steady inflow leaves by a `delay`, in the equations. This queue holds the
// cohorts that arrived all at once, at the start or by an event, and leave all at once.
#pragma once

#include <map>

#include "runtime/delay/delay_evaluator.hpp"
#include "runtime/events/counts.hpp"
#include "runtime/events/row_times.hpp"
#include "runtime/events/scheduler.hpp"

namespace epic::delay {

class DelayQueue {
 public:
  DelayQueue(const Model& model, const Values& start);

  /// Takes note of what an event did.
  void note(const std::vector<events::Transfer>& transfers, Values& now);
  /// Moves on those whose stay is over. Returns the exit of one such stay, if there was any.
  const Flow* release(Values& now, events::Counts& counts);
  /// When a cohort next leaves its stay, or the window of a count that the run reads.
  [[nodiscard]] double next_time() const;

  /// Recounts each compartment from its arrivals. As inflow less outflow, it would keep the errors of the epidemic's
  /// peak for ever, and those would go on infecting. Also tells `delays` of the cohorts that are in its counts.
  void recount(DelayEvaluator& delays, Values& now) const;

 private:
  /// One element of a compartment with a fixed stay. All are positions in their banks.
  struct Stay {
    const Flow* exit;
    std::size_t position, arrivals;
    std::optional<std::size_t> exposure, past_exposure;
    double duration;
    std::vector<std::pair<std::size_t, double>> targets;
    std::vector<std::size_t> totals;
    /// Which of the model's counts it adds to, and which element of each.
    std::vector<std::pair<std::size_t, std::size_t>> counts;
    /// The memories that count it: the position and the window of each.
    std::vector<std::pair<std::size_t, double>> current_counts;
  };
  struct Cohort {
    /// The position of its stay.
    std::size_t stay;
    double size, exposure_on_arrival;
  };
  void admit(std::size_t position, double size, const Values& now);
  [[nodiscard]] double survivors(const Cohort& cohort, const Values& now) const;

  std::map<std::size_t, Stay> stays_;
  /// By the time they leave.
  std::multimap<double, Cohort> cohorts_;
  /// Those who have left, by the time they leave a memory's window: its position, and their number.
  std::multimap<double, std::pair<std::size_t, double>> counted_;
};

}  // namespace epic::delay
