// Termination tests for a run that is slow to end.
#pragma once

#include <set>

#include "compiler/epidemic/roles.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {

/// No run is followed for longer.
constexpr double last_horizon = 1e15;

/// The counts of infections, which are the states from `first_counter` on, added up.
double counted_infections(const Vector& state, std::size_t first_counter);

/// The warning for an outbreak that outlasts the search.
Diagnostic search_stopped(const Timeline& timeline, double time, const Span& span);

/// Which of a run's triggers can still fire.
class TriggerLog {
 public:
  explicit TriggerLog(const Model& model);
  void note(const Event& event, double time);

  [[nodiscard]] bool any_live() const { return !live_.empty(); }
  /// The start, if none has fired.
  [[nodiscard]] double last_firing() const { return last_firing_; }

 private:
  std::set<const Event*> live_;
  double last_firing_;
};

/// Tells a run that has stopped changing with the infection still there, by comparing its states as the time doubles.
class Standstill {
 public:
  Standstill(const epidemic::Roles& roles, std::size_t first_counter, double start, double first_look)
      : roles_(roles), first_counter_(first_counter), start_(start), next_look_(first_look) {}

  void observe(const Values& now, double infected);
  /// The factor by which the time has grown while the run stood still. 1 if it is moving.
  [[nodiscard]] double duration() const { return duration_; }

 private:
  const epidemic::Roles& roles_;
  std::size_t first_counter_;
  double start_, next_look_, duration_ = 1;
  Values last_;
};

/// Under a kernel with a heavy tail, the state nears its limit as a power of time: by a geometric series, if time
/// doubles from one term to the next.
class TailLimit {
 public:
  TailLimit(double start, double first_look) : next_look(first_look), start_(start) {}

  /// Takes the state at `next_look`. Returns the limit once two estimates of it agree.
  std::optional<Vector> add(const Vector& state);
  double next_look;

 private:
  double start_;
  /// The states, their limits by Aitken's delta-squared process, the limits of those, and so on.
  std::vector<std::vector<Vector>> levels_;
};

}  // namespace epic::analysis
