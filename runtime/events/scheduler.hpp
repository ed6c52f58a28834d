// A run's events: when each is due, and what it does.
#pragma once

#include <set>

#include "compiler/model/values.hpp"
#include "runtime/events/dynamics.hpp"

namespace epic {

/// Whether `time` is before `now`, or the same moment but for rounding.
bool has_come(double time, double now);

/// What an event did to one element of the state.
struct Transfer {
  std::size_t position;
  double before, removed, added;
  /// With `EventScheduler::rounding`: where in the same compartment some of those removed went, to its first stage, and
  /// how many.
  std::vector<std::pair<std::size_t, double>> to_strata = {};
};

class EventScheduler {
 public:
  EventScheduler(const Dynamics& dynamics, const Values& start);

  /// Notes the triggers that have turned true.
  void watch(const Values& values);
  /// Runs the first event that is due, if any, and returns it.
  const Event* fire_next(Values& values, std::vector<Transfer>& transfers);
  [[nodiscard]] double next_time() const;
  /// Which combinations of the last event's indices fired, by their number.
  [[nodiscard]] const std::vector<std::size_t>& fired() const { return fired_; }
  /// Whether the last event was one of many levels taking their turns, each once: no sign of chatter.
  [[nodiscard]] bool was_first_turn() const { return was_first_turn_; }

  /// If set, it rounds what is moved to or put in the element of the state at `target`.
  using Rounding = std::function<double(std::size_t target, double amount)>;
  Rounding rounding;

 private:
  /// One combination of an event's indices.
  struct Instance {
    double next = infinity, last_fired = -infinity;
    bool holds = false, pending = false;
    /// The time between its last two firings, that over the one before, and how often in a row this ratio has held.
    double gap = infinity, shrinkage = 0;
    int steady_shrinkings = 0;
    /// When its condition last turned false, and how many events had fired by then.
    double lapsed_at = -infinity;
    std::size_t firings_at_lapse = 0;
  };
  /// Whether the condition is true again only because rounding makes it flicker at the threshold.
  [[nodiscard]] bool flickers(const Event& event, const Instance& instance, double now) const;
  /// Fails if the firings close in on one moment, as a bouncing ball's do: rounding would soon lose one.
  void note_firing(const Event& event, Instance& instance, double now) const;
  /// Works out when an event is next due, from the values that `value_` reads.
  void plan(std::size_t number, double now);
  void plan_all(const Values& values);
  [[nodiscard]] std::optional<std::size_t> first_due(double now) const;

  const Dynamics& dynamics_;
  std::vector<std::vector<Instance>> instances_;
  /// The timed events by their next time, and that time for each; the other events; the parameters that times read.
  std::set<std::pair<double, std::size_t>> queue_;
  std::vector<double> earliest_;
  std::vector<std::size_t> triggers_;
  std::set<const Symbol*> timing_;
  std::vector<std::size_t> fired_;
  std::size_t firings_ = 0;
  bool was_first_turn_ = false;
  Evaluator value_;
};

}  // namespace epic
