// The jumps of forward sensitivities at events and switches (Galán, Feehery & Barton 1999). Let s be the sensitivity, f
// the right-hand side, and σ, the shift, the derivative of the time of the break. The state at the break then has the
// derivative s + f·σ. An event's actions carry that across, and taking away the new f·σ gives the new s.
#pragma once

#include "runtime/events/dynamics.hpp"
#include "runtime/inference/likelihood/tangents.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// Copies can serve different threads.
class SensitivityJumps {
 public:
  /// `rhs` gives the derivatives of the first block of the state. `actions` must be compiled with their sensitivities.
  SensitivityJumps(const events::Dynamics& dynamics, Tangents& tangents, codegen::Kernel rhs,
                   const events::EventActions& actions);

  /// Takes `held` to the time and state of `now`, and its latches across the switches that `now` has crossed.
  void cross(Values& held, const Values& now);
  /// Takes `held` through the `instances` of an event, to `now`.
  void fire(Values& held, const Values& now, const Event& event, const std::vector<std::size_t>& instances);
  /// At the start of a run, whose time does not move.
  void begin() { std::ranges::fill(cause_, 0.0); }

 private:
  /// An expression's derivative in each dynamic direction.
  using Slopes = Exprs;
  struct Crossing {
    Expr argument, latch;
    /// Empty if they are all zero. `speed` is the argument's rate of change in time.
    Slopes slopes;
    Expr speed;
  };
  struct EventSlopes {
    Slopes first, period;
  };

  void shift_to(Values& values, const Vector& shift);
  void take_latches(Values& held, const Values& now);
  Vector shift_of(const Event& event, const EventSlopes& slopes, double now);

  const Model& model_;
  const Tangents& tangents_;
  const events::EventActions& actions_;
  codegen::Kernel rhs_;
  std::size_t first_latch_;
  std::vector<Crossing> crossings_;
  std::vector<EventSlopes> events_;
  /// The shift of the last break, which what it sets off inherits.
  Vector cause_, none_, rates_;
  Evaluator value_, value_after_;
};

}  // namespace epic::inference
