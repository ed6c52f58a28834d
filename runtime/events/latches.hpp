// Zero crossings. A latch holds the last sign or floor of a switch's argument (see `compiler/passes/switches.hpp`), so
// that the equations are smooth while it stands still. This finds when latches go out of date, and moves them.
#pragma once

#include <cmath>

#include "runtime/events/dynamics.hpp"
#include "runtime/events/time_event_locator.hpp"

namespace epic::events {

class Latches {
 public:
  explicit Latches(const Dynamics& dynamics);

  /// Sets every latch from `values`.
  void update(Values& values);
  /// Sets to zero the signs that have just flipped, for that instant. Returns whether there were any.
  bool pass_through_zero(Values& values);

  /// Whether the argument of a switch in time is exactly zero.
  [[nodiscard]] bool is_at_left_limit(const Values& values) const;

  /// The next time at which a switch in time changes, or `until`.
  double next_stop(const Values& values, double until);
  void forget_stops() { std::ranges::fill(stops_, -infinity); }

  /// Whether any switch depends on the solution, and whether one of those is out of date at `values`.
  [[nodiscard]] bool follow_solution() const { return !followers_.empty(); }
  bool is_stale(const Values& values);

  /// The first time in a step at which a switch that depends on the solution is out of date. Unlike a test of the
  /// signs at the ends of the step, it also finds a crossing that comes back within it.
  using Sampler = std::function<const Values&(double t)>;
  std::optional<double> first_crossing(double from, double to, const Sampler& sample);

  /// The switch that `update` last had to change. Null if none.
  [[nodiscard]] const passes::Switch* last_changed() const { return last_changed_; }

  /// A latch that `Sliding` has set stays while its argument is within `slack` of the threshold at `level`.
  struct Hold {
    double level = 0, slack = -1;
    /// While the state slides there: the position of the share below, which is followed by the share above.
    std::size_t shares = 0;
    [[nodiscard]] bool covers(double argument) const { return std::abs(argument - level) <= slack; }
  };
  /// Empty, or one for each element of the conditions.
  std::vector<Hold> holds;
  /// Sliding ends when a share of the time is below this, which is clear of rounding.
  static constexpr double least_share = -1e-12;

  /// For each result of the `switch_arguments` kernel: its switch, and the position of its latch.
  using Followers = std::vector<std::pair<const passes::Switch*, std::size_t>>;
  [[nodiscard]] const Followers& followers() const { return followers_; }

 private:
  struct Sample {
    double time;
    /// For a latch that slides, the lesser share of the time, above its least.
    std::vector<double> arguments;
    bool crossed;
  };
  [[nodiscard]] bool is_held(std::size_t i, double argument) const {
    return !holds.empty() && holds[i].covers(argument);
  }
  [[nodiscard]] bool slides(std::size_t i) const { return !holds.empty() && holds[i].shares != 0; }
  void read_all(const Values& values, const std::function<void(const passes::Switch&, std::size_t, double)>& use);
  Sample take(double t, const Sampler& sample);
  bool may_cross_and_return(const Sample& a, const Sample& middle, const Sample& b) const;
  std::optional<double> scan(const Sample& a, const Sample& b, int depth, const Sampler& sample);

  const Dynamics* dynamics_;
  TimeEventLocator locator_;
  Followers followers_;
  std::vector<double> held_, arguments_;
  /// For each switch, its next change as far as known.
  std::vector<double> stops_;
  const passes::Switch* last_changed_ = nullptr;
};

}  // namespace epic::events
