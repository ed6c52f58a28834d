// Which of a run's events is due, and when the next one is.
#pragma once

#include <set>

#include "runtime/events/dynamics.hpp"
#include "runtime/events/row_times.hpp"

namespace epic::events {

/// How the state moves between events.
enum class Motion { continuous, jumps };

class EventScheduler {
 public:
  EventScheduler(const Dynamics& dynamics, const Values& start, Motion motion);

  /// Notes the triggers that have turned true.
  void watch(const Values& values);

  /// Fires the first event that is due, if any, and returns it.
  const Event* fire_next(Values& values, const Rounding& rounding, std::vector<Transfer>& transfers);

  /// Of the next timed event. Infinite if there is none.
  [[nodiscard]] double next_time() const;

  /// The instances of the last event that fired.
  [[nodiscard]] const std::vector<std::size_t>& fired() const { return fired_; }
  /// Whether the last firing was one level's first turn at this moment (see `Event::takes_turns`), and so no sign of
  /// chatter.
  [[nodiscard]] bool was_first_turn() const { return was_first_turn_; }

 private:
  /// One combination of an event's indices.
  struct Instance {
    double next = infinity, last_fired = -infinity;
    bool holds = false, pending = false;
    /// The time between its last two firings, its ratio to the gap before, and how often in a row that ratio has held.
    double gap = infinity, shrinkage = 0;
    int steady_shrinkings = 0;
    /// When its condition last turned false, and how many events had fired by then.
    double lapsed_at = -infinity;
    std::size_t firings_at_lapse = 0;
  };

  /// Whether the condition is true again only because rounding makes it flicker at the threshold.
  [[nodiscard]] bool flickers(const Event& event, const Instance& instance, double now) const;
  /// Fails on Zeno behaviour: firings that close in on one moment, as a bouncing ball's do.
  void note_firing(const Event& event, Instance& instance, double now) const;

  /// Works out when a timed event is next due, from the values that `value_` reads.
  void plan(std::size_t number, double now);
  void plan_all(const Values& values);
  [[nodiscard]] std::optional<std::size_t> first_due(double now) const;

  const Dynamics* dynamics_;
  Motion motion_;
  std::vector<std::vector<Instance>> instances_;
  /// The timed events by their next time, and that time for each.
  std::set<std::pair<double, std::size_t>> queue_;
  std::vector<double> earliest_;
  /// The events that have a condition.
  std::vector<std::size_t> triggers_;
  /// The parameters that the times of events read.
  std::set<const Symbol*> timing_;
  std::vector<std::size_t> fired_;
  std::size_t firings_ = 0;
  bool was_first_turn_ = false;
  Evaluator value_;
};

}  // namespace epic::events
