// The numbers of all the lanes: the step's, the parameters, and what the kernels last gave.
#pragma once

#include <bit>

#include "runtime/ode/lane_code.hpp"
#include "runtime/ode/runge_kutta.hpp"

namespace epic {

/// Numbers with their lanes side by side.
class LaneArray {
 public:
  LaneArray(std::size_t size, std::size_t lanes) : numbers_(size * lanes), lanes_(lanes) {}
  /// All the lanes of one position.
  double* operator[](std::size_t position) { return numbers_.data() + position * lanes_; }

 private:
  AlignedNumbers numbers_;
  std::size_t lanes_;
};

class LaneBatch {
  using Gauge = StepLayout::Gauge;
  using Array = StepLayout::Array;

 public:
  static constexpr std::size_t most_lanes = 16;
  /// A set of lanes, as bits.
  using Mask = std::uint32_t;

  LaneBatch(LaneCode compiled, const Tolerances& tolerances, double time_scale);

  const LaneCode code;
  const std::size_t lanes;
  StepBlock block;
  /// The parameter bank, and the results of `code.read` and `code.watch`.
  LaneArray parameters, read, watched;

  void set_parameters(std::size_t lane, const std::vector<double>& numbers);
  [[nodiscard]] Mask raised(std::size_t flag);

  /// Tries a step and watches it. `restarted` lanes have a state or parameters that the watch has not seen.
  void attempt(Mask restarted);
  /// Makes what the watch gave its memory for the next attempt.
  void remember();

  void read_ends();
  void read_lane(std::size_t lane, const Values& values);

  /// Offers the tops that lie inside the last step, up to each lane's time in `ends`.
  void climb_summits(const double* ends);
  void offer(std::size_t peak, std::size_t lane, double value, double time);

 private:
  /// Shares of the step between which the slope falls through zero, and the last two tried.
  struct Bracket {
    double low, high, older, older_slope, newer, newer_slope;
  };
  using Brackets = std::array<Bracket, most_lanes>;
  void climb(std::size_t peak, Mask climbing, Brackets& brackets, const double* ends);
  void read_at(const double* time, const double* state, const double* slope);
  void read_at_shares();

  LaneArray constants_;
};

/// Calls `body` with each lane of the mask.
template <class Body>
void for_each_lane(LaneBatch::Mask mask, const Body& body) {
  for (; mask; mask &= mask - 1) body(static_cast<std::size_t>(std::countr_zero(mask)));
}

constexpr LaneBatch::Mask lane_bit(std::size_t lane) { return LaneBatch::Mask{1} << lane; }

}  // namespace epic
