// The working memory of a batch of runs in SIMD lanes, and the search for their peaks within a step.
#pragma once

#include <bit>

#include "runtime/ode/lane_code.hpp"
#include "runtime/ode/runge_kutta.hpp"

namespace epic::ode {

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
  using Gauge = codegen::StepLayout::Gauge;
  using Array = codegen::StepLayout::Array;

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

  /// Tries a step and runs `code.watch` on it. `restarted` lanes have had their state or parameters changed from
  /// outside.
  void attempt(Mask restarted);
  /// Carries the results of `code.watch` over to the next attempt.
  void remember();

  void read_ends();
  void read_lane(std::size_t lane, const Values& values);

  /// Offers the local maxima that lie inside the last step, up to each lane's time in `ends`.
  void find_peaks(const double* ends);
  /// Keeps `value` if it is the highest so far.
  void offer(std::size_t peak, std::size_t lane, double value, double time);

 private:
  /// Shares of the step between which the slope falls through zero, and the last two tried.
  struct Bracket {
    double low, high, older, older_slope, newer, newer_slope;
  };
  using Brackets = std::array<Bracket, most_lanes>;
  void refine_peaks(std::size_t peak, Mask unfinished, Brackets& brackets, const double* ends);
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

}  // namespace epic::ode
