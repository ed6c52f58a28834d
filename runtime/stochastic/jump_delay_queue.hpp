// Fixed stays in a jump process: a queue of who came when, so that they can leave on time.
#pragma once

#include <deque>
#include <map>

#include "runtime/events/row_times.hpp"
#include "runtime/events/scheduler.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

class JumpDelayQueue {
 public:
  /// Admits the initial occupants.
  explicit JumpDelayQueue(JumpProcess& process);

  /// Takes note of what a step did, given its `JumpStepper::arrivals`; or of what an event did.
  void note_step(JumpProcess& process, const double* arrivals);
  void note_event(JumpProcess& process, const std::vector<events::Transfer>& transfers);

  /// Moves on those whose stay is over by `t`.
  void release(JumpProcess& process, double t);

  [[nodiscard]] double next_time() const;
  [[nodiscard]] bool empty() const { return stays_.empty(); }

 private:
  struct Cohort {
    double due, size;
  };
  struct Stay {
    double duration = 0, held = 0;
    std::deque<Cohort> cohorts;
    std::vector<const Channel*> exits;
  };
  static void note(JumpProcess& process, Stay& stay, double removed, double added);
  static void send_on(JumpProcess& process, const Stay& stay, double people);

  /// By their position in the state.
  std::map<std::size_t, Stay> stays_;
};

}  // namespace epic::stochastic
