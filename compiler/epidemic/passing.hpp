// Whether a model's changes with time come to an end, and when. `forcing_of` reads that off the form of the rates. This
// takes their limits at given values, and so also knows a smooth ramp, a fading pulse and a wave of amplitude zero.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::epidemic {

class PassingChanges {
 public:
  /// The model and the context must outlive it.
  PassingChanges(const Model& model, const Context& context);

  /// Whether an event repeats for ever.
  [[nodiscard]] bool repeats_events() const;

  /// `values` at a time so late that the rates and series have reached their limits. Nothing if they have none, or an
  /// event repeats for ever. It carries out no event.
  [[nodiscard]] std::optional<Values> limit(Values values) const;

  /// The time after which the series have ended, and the rates have made all but a millionth of their change. Infinite
  /// if there is no `limit`. The rates are only sampled: a run's own stops tell of narrow pulses, and of events.
  [[nodiscard]] double end(const Values& values) const;

 private:
  /// The least and the greatest value of each element of `terms_`, over all phases of their waves. Nothing if one is
  /// not a number.
  [[nodiscard]] std::optional<std::vector<double>> bounds_at(const Values& values, double time) const;

  const Model& model_;
  const Context& context_;
  /// The rates and triggers that read the time, at a generic state. Inside waves, the time is `phase_`.
  Exprs terms_;
  Expr phase_;
  /// How many values one evaluation of them works out.
  double work_ = 0;
};

}  // namespace epic::epidemic
