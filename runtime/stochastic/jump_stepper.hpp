// What carries a jump process from one change of its state to the next.
#pragma once

#include <memory>

#include "compiler/support/context.hpp"
#include "compiler/support/serialisation.hpp"
#include "runtime/numerics/random.hpp"
#include "runtime/stochastic/channels.hpp"

namespace epic::stochastic {

/// Whole numbers are exact in a double up to nine times this.
constexpr double most_people = 1e15;

/// The part of a run in progress that its stepper and its simulation both work on.
struct JumpState {
  Values values = {};
  RandomStream random = RandomStream();
  /// Shared by the runs that have the same parameters.
  std::shared_ptr<const Channels> channels = {};
  DistinctWarnings warnings = {};
};

struct JumpProcess : JumpState {
  const ReactionNetwork& compiled;
  const Context& context;
};

class JumpStepper {
 public:
  virtual ~JumpStepper() = default;

  /// A stepper that goes on as this one would, in `process`.
  [[nodiscard]] virtual std::unique_ptr<JumpStepper> clone(JumpProcess& process) const = 0;

  /// A run starts, with the channels of the one before or with new ones.
  virtual void begin(bool new_channels) = 0;

  /// Something else may have changed the values. Goes on from their time, and no further than `stop`.
  virtual void restart(double stop) = 0;
  /// The random stream or the rates have changed at time `t`. Drops what was drawn ahead.
  virtual void redraw(double /*t*/) {}

  /// When the state may change next. Infinite if not by the stop.
  [[nodiscard]] virtual double next_time() const = 0;
  /// Moves to that time.
  virtual void step() = 0;
  /// Takes every step up to `t`.
  virtual void run_to(double t) {
    while (next_time() <= t) step();
  }

  /// How many came into each position of the state in the last step. Null if none can both gain and lose in one.
  [[nodiscard]] virtual const double* arrivals() const { return nullptr; }
};

/// Difference equations: each step adds the flows as they are at its start.
std::unique_ptr<JumpStepper> make_discrete(JumpProcess& process);
/// Chain-binomial steps.
std::unique_ptr<JumpStepper> make_tau(JumpProcess& process);
/// One random event at a time, at exactly the right rates.
std::unique_ptr<JumpStepper> make_ssa(JumpProcess& process);

}  // namespace epic::stochastic
