// One interface to a run, whatever its method.
#pragma once

#include <any>
#include <cstdint>
#include <functional>
#include <span>

#include "runtime/events/dynamics.hpp"
#include "runtime/events/row_times.hpp"

namespace epic::simulate {

/// A run follows from its start and its random stream alone: never from the times at which it is read, nor from the
/// runs before it. It belongs to one thread at a time. Once a run has failed or been stopped, it has to be started or
/// restored anew. A call that breaks the rules below throws `std::invalid_argument`.
class Simulation {
 public:
  Simulation() = default;
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  virtual ~Simulation() = default;

  /// Begins a run. `run` counts from 0, and with the method's seed it picks the random stream.
  virtual void start(const Values& initial, std::uint64_t run) = 0;

  /// Told of each stretch of the run in turn, and may `observe` anywhere in it: a solver's step, within which the
  /// solution is smooth, or the moment just after a jump, for which `from == to`.
  using Observer = std::function<void(double from, double to)>;

  /// Carries out all that happens up to and at `t`, which may lie past the model's end, but not before an earlier `t`.
  /// The observer's last stretch is `t` itself.
  virtual void advance_to(double t, const Observer& observer = {}) = 0;

  /// The values at `t`, which is the time last advanced to or lies in the observer's stretch. They are valid until the
  /// next call. Their counts are NaN.
  virtual const Values& values_at(double t) = 0;
  /// The same with the counts filled in. Those without a window of their own take `window`, which is at most the
  /// spacing of the model's rows, `Timeline::step`.
  ///
  /// For speed, a jump process notes when each jump came only if it has an observer, even one that does nothing.
  /// Without one, it must have been advanced to the start of each window on the way.
  virtual const Values& observe(double t, double window) = 0;
  /// For that: the length of each count's own window, or 0. Empty if the method does not need it.
  [[nodiscard]] virtual std::span<const double> windows_to_open() const { return {}; }

  /// The whole state of the run, its solver and its random stream. Any simulation of the same `CompiledModel` and
  /// tolerances can be restored to it, any number of times, and goes on exactly as this one would.
  using Snapshot = std::any;
  [[nodiscard]] virtual Snapshot save() const = 0;
  virtual void restore(const Snapshot& snapshot) = 0;

  /// Takes all that is still to come from another random stream.
  virtual void reseed(std::uint64_t seed, std::uint64_t run) = 0;

  /// When the next timed event is due. Infinite if none is.
  [[nodiscard]] virtual double next_event() const = 0;
  [[nodiscard]] virtual const Diagnostics& warnings() const = 0;

 protected:
  static void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  }
  void require_ready() const { require(is_ready_, "the simulation is not started, has failed, or is still advancing"); }
  /// The checks that come first in `start` and in `advance_to`. It is not ready again until those have ended well.
  void begin_start(const Model& model, const Values& initial, std::size_t most_parameters);
  void begin_advance(double reached, double t);
  bool is_ready_ = false;

  /// What a snapshot holds, if it was taken from a simulation of these `dynamics`.
  template <class Saved>
  static const Saved& unpack(const Snapshot& snapshot, const events::Dynamics& dynamics) {
    const auto* saved = std::any_cast<Saved>(&snapshot);
    require(saved && saved->identity == dynamics.identity, "the snapshot is of another compiled model");
    return *saved;
  }
};

/// Calls `emit` for each row in turn. A row at the time of an event shows the state after it.
void for_each_row(Simulation& simulation, const events::RowTimes& times, const std::function<void(const Values&)>& emit,
                  const Simulation::Observer& observer = {});

}  // namespace epic::simulate
