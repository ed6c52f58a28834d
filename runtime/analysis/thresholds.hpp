// What the analysis makes of rates that jump at a threshold of the state. Newton's method cannot find a
// pseudo-equilibrium, at which the flows on the two sides of one cancel (Filippov 1988), so a run looks for it.
#pragma once

#include "runtime/analysis/stability.hpp"
#include "runtime/events/dynamics.hpp"

namespace epic::analysis {

/// The conditions in a model's rates that its state could slide along, as they were written.
Exprs steering_conditions(const Model& model);

/// The first of those along which a run from the model's own values slides, if any does.
struct SlidingStart {
  Expr condition;
  double time;
};
std::optional<SlidingStart> first_sliding(const Model& model, const Context& context);

/// A condition at which the slope is seen to jump, between random states. Null if none.
Expr jumping_condition(const SteadySystem& system, const Model& model);

/// Empty compartments that a fixed capacity, such as `I -> R at r where I > 0`, keeps empty near an equilibrium.
struct HeldEmpty {
  /// Null if there are none.
  Expr condition = nullptr;
  /// Each adds a zero eigenvalue to the Jacobian of the sliding.
  std::size_t count = 0;
};
/// Finds them, and turns `jacobian` into that of the sliding, in which they pass on whoever arrives.
HeldEmpty hold_empty(const SteadySystem& system, const Vector& state, Matrix& jacobian);

/// Equations at a frozen time and without events, run until they come to rest on a threshold.
class SlidingRest {
 public:
  /// `stores` take the place of the model's own right-hand side.
  SlidingRest(Model model, const Stores& stores, const Context& context);
  SlidingRest(const SlidingRest&) = delete;
  SlidingRest& operator=(const SlidingRest&) = delete;

  struct Rest {
    Vector state;
    Expr condition;
    /// Of the sliding motion, at the `watched` positions. It has a zero eigenvalue for each of the `surfaces`. Empty
    /// if a switch moves only the acceleration, or there are too many positions.
    Matrix jacobian;
    std::size_t surfaces;
  };
  /// Nothing if the `watched` positions do not come to rest, or do so off every threshold.
  [[nodiscard]] std::optional<Rest> operator()(const Values& start, const std::vector<std::size_t>& watched) const;

 private:
  Model model_;
  const Context& context_;
  /// The position of the frozen time among the parameters.
  std::size_t clock_;
  /// Empty if nothing can slide.
  std::optional<events::Dynamics> dynamics_;
};

/// The pseudo-equilibrium that a run from `start` leads to, if it does.
std::optional<Equilibrium> equilibrium_on_threshold(const SteadySystem& system, const Model& model,
                                                    const Values& start);

}  // namespace epic::analysis
