// Many `ssa` runs of a small model side by side, one in each SIMD lane, by the direct method. Each run gets the draws,
// and so the rows, that it gets alone.
#pragma once

#include "runtime/events/row_times.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

/// The rough cost of an event by the direct method, in nanoseconds; and the cost below which it is tried first.
double direct_cost(const JumpProcess& process);
constexpr double cheap_direct_cost = 200;

/// Whether a run that has just started is one that lanes can take. Alone, it then keeps to the direct method for as
/// many events as a lane would.
bool suits_lanes(const JumpProcess& process);
constexpr std::size_t most_events_in_lane = std::size_t{1} << 22;

class SsaLanes {
 public:
  static constexpr std::size_t width = 32;
  struct alignas(64) Numbers : std::array<double, width> {};

  explicit SsaLanes(const JumpProcess& origin);

  /// Every run starts where the origin stands. `emit` gets the runs numbered from 0, each one's rows in order. Returns
  /// for each whether it came to its end: one that meets anything unusual is dropped, for `StochasticSimulation` to
  /// deal with.
  using Emit = std::function<void(std::size_t run, std::size_t row, const Values&)>;
  std::vector<bool> run(std::uint64_t first, std::size_t count, const events::RowTimes& times, const Emit& emit);

  /// What a step works on.
  struct Registers {
    /// The time of the last event and of the next; the time of the next row; the sum of the rates, NaN if one is
    /// invalid.
    Numbers now, next, row_time, total;
    std::vector<Numbers> state, flow_rates, running_sums;
  };

 private:
  struct Lane {
    bool busy = false;
    std::size_t run = 0, row = 0;
    /// The step at which it took its run.
    std::uint64_t began = 0;
  };
  void seat(std::size_t lane, std::size_t run, double first_row);
  void show_row(std::size_t lane, const events::RowTimes& times, const Emit& emit);
  void number_draws(std::size_t lane, std::uint64_t first);
  /// Shows the rows that are due. Returns whether a lane fell free.
  bool attend(const events::RowTimes& times, const Emit& emit, std::vector<bool>& finished);
  void step_until_one_is_free(const events::RowTimes& times, const Emit& emit, std::vector<bool>& finished);

  const JumpProcess& origin_;
  codegen::Kernel rates_;
  Registers registers_;
  std::vector<Numbers> parameters_;
  std::array<Lane, width> lanes_;
  std::uint64_t step_ = 0;
  Draws draws_;
  Values shown_;
};

}  // namespace epic::stochastic
