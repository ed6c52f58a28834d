// Termination tests for an outbreak that is slow to end. Both compare the state now with the state at half the time.
#pragma once

#include "compiler/epidemic/roles.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {

/// The counts of infections, which are the states from `first_counter` on, added up.
double counted_infections(const Vector& state, std::size_t first_counter);

/// Tells a run that has stopped changing with the infection still there.
class Standstill {
 public:
  Standstill(const epidemic::Roles& roles, std::size_t first_counter, double start, double first_look)
      : roles_(roles), first_counter_(first_counter), start_(start), next_look_(first_look) {}

  bool is_reached(const Values& now, double infected);

 private:
  const epidemic::Roles& roles_;
  std::size_t first_counter_;
  double start_, next_look_;
  Vector state_;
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
