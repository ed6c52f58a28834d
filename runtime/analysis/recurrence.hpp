// Tells, from a few states of a run with constant rates, an infection that always comes back. It does if past cases
// leave no trace on the disease-free state, if it can invade that state, and if the hosts cannot die out. That is
// uniform persistence (Hale & Waltman 1989), and covers cycles and deep troughs, which no run could follow to their
// end.
#pragma once

#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

/// A reproduction number within this of 1 is 1. It allows for the error of a disease-free state.
constexpr double threshold_rounding = 1e-9;

class Recurrence {
 public:
  /// The model's right-hand side, at the run's present parameters.
  using Slope = std::function<Vector(const Vector& state)>;
  Recurrence(Transmission& transmission, Slope slope, Vector start, double people);

  /// `now` is of the model itself, and `cases` counts from the start. `met` weighs the kinds of infected.
  bool is_shown(const Values& now, double cases, const Vector& met);

 private:
  /// `rest` and `earlier_rest` are the two disease-free states that were compared.
  bool hosts_survive(const Values& now, const Values& rest, const Values& earlier_rest, const Vector& met);

  Transmission& transmission_;
  Slope slope_;
  double people_;
  /// The state that later ones are compared with, and the cases by then.
  Vector earlier_;
  double earlier_cases_ = 0;
};

}  // namespace epic::analysis
