// Fixed stays along a path: who came when, so that they can leave on time.
#pragma once

#include <deque>
#include <map>

#include "runtime/events/scheduler.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic {

class JumpDelayQueue {
 public:
  explicit JumpDelayQueue(JumpProcess& process) : process_(process) {}

  /// Admits the initial occupants.
  void begin();
  /// Takes note of what a step did, given its `JumpStepper::arrivals`; or of what an event did.
  void note_step(const double* arrivals);
  void note_event(const std::vector<Transfer>& transfers);
  /// Moves on those whose stay is over by `t`.
  void release(double t);
  [[nodiscard]] double next_time() const;
  [[nodiscard]] bool empty() const { return rooms_.empty(); }

 private:
  struct Party {
    double due, size;
  };
  struct Room {
    double duration = 0, held = 0;
    std::deque<Party> parties;
    std::vector<const Channel*> exits;
  };
  void note(Room& room, double removed, double added);
  void send_on(const Room& room, double people);

  JumpProcess& process_;
  /// By their position in the state.
  std::map<std::size_t, Room> rooms_;
};

}  // namespace epic
