// Subscripts that are worked out from the time, as in `R[floor(t/7) + 1]`. Each is kept inside its array, at the
// nearest level. That may stand in for it only at the first and last instants of a run, and in analyses that go on past
// the end.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::inline model {

/// Whether a subscript is a level at every time, whatever the parameters.
bool is_always_a_level(Expr subscript, const Extent& extent);

/// A read of an array at a subscript that is not always a level.
struct TimedRead {
  /// The `timed_subscript`, and what must hold for it to be read.
  Expr subscript, guard;
  enum class When {
    /// Over stretches of time, in which an instant does not count.
    in_rates,
    at_any_instant,
    at_start,
    at_event,
    in_observations,
  } when;
  const Event* event = nullptr;

  [[nodiscard]] Expr written() const { return subscript->args[1]; }
};

/// They point into the model.
std::vector<TimedRead> timed_reads(const Model& model);

/// The error for the first time of the model's run at which the read is outside its array. Parameters that are not
/// `structural` may have any value.
std::optional<Diagnostic> fault_in_run(const Model& model, const Values& start, const TimedRead& read,
                                       const Context& context);

/// Fails on such a fault in the model's own rules, or in `observed` at one of `times`.
void check_timed_reads(const Model& model, const Exprs& observed, const std::vector<double>& times,
                       const Context& context);

/// For analyses that look past the end of the run: a warning if the model's rules run out of levels there.
std::optional<Diagnostic> warning_past_end(const Model& model, const Context& context);

/// Longer than the scheduler's rounding of times, and shorter than any period.
constexpr double instant_in_days = 1e-4;

/// `value` as a period ends: its calendar functions and timed subscripts read the time just before.
Expr within_period(Expr value, const Timeline& timeline);

}  // namespace epic::inline model
