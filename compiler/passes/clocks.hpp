// Tells the time of the seasons from the time of passing changes, so that the latter can be put far into the future
// while the former goes on. A run that was simply started late would lose the digits of its phase.
#pragma once

#include "compiler/symbolic/rewrite.hpp"

namespace epic::passes {

/// A wave is a `sin`, `cos`, `tan`, `mod` or calendar function of something that drifts steadily with time, or a sum in
/// which such drifts cancel, as in `t - 365*floor(t/365)`. Waves keep reading `t`. Everything else reads the parameter
/// `late` instead, unless that is zero.
class Clocks {
 public:
  explicit Clocks(Expr late);
  Clocks(const Clocks&) = delete;
  Clocks& operator=(const Clocks&) = delete;

  Expr operator()(Expr e) { return split_(e); }

  /// What stands for the time outside waves.
  const Expr slow_time;
  /// Of the results so far: the period of each wave, which may be negative or infinite.
  std::unordered_map<Expr, Expr> periods;
  /// The comparisons of something that drifts, such as `t < 30`. Each is settled for good at some time.
  std::unordered_set<Expr> thresholds;

 private:
  Expr split(Expr e);
  Expr keep_drifting(Expr e);
  Expr find_drift(Expr e);
  /// For `min`, `max` and `select`: whether it is the first of its last two arguments.
  Expr takes_first(Expr e);
  bool drifts(Expr e) { return !drift_(e)->is(0); }

  Rewriter split_{[this](Expr e, Rewriter&) { return split(e); }};
  Rewriter drifting_{[this](Expr e, Rewriter&) { return keep_drifting(e); }};
  /// The mean rate of change, of what is linear in time but for waves. Zero for anything else.
  Rewriter drift_{[this](Expr e, Rewriter&) { return find_drift(e); }};
};

}  // namespace epic::passes
