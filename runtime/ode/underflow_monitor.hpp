// Notices when numbers that have sunk below what a double can follow would grow back.
#pragma once

#include "runtime/ode/stepper.hpp"

namespace epic::ode {

/// What is left of such numbers is rounding noise, which may return too early or never. So their rate of growth is
/// found apart from them, by power iteration on the right-hand side, and added up over the steps.
class UnderflowMonitor {
 public:
  UnderflowMonitor(const events::RightHandSide& rhs, std::size_t size, double time_scale);

  /// `now` ends a step of length `elapsed`. Once in a run, gives the position of a lost number that has grown by more
  /// than half its way back.
  std::optional<std::size_t> watch(const Values& now, double elapsed);

 private:
  enum class Phase : char { never_followed, followed, lost };

  void note_phases(const std::vector<double>& state);
  double growth_rate(const Values& now);

  const events::RightHandSide* rhs_;
  std::vector<Phase> phases_;
  std::vector<std::size_t> lost_;
  /// The fastest-growing pattern among the lost numbers, with a largest element of 1.
  std::vector<double> pattern_;
  /// A rate above all their rates of decay, which keeps the iteration positive.
  double shift_;
  double log_growth_ = 0;
};

}  // namespace epic::ode
