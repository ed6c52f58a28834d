// Sliding along thresholds (Filippov 1988). At each break of a run, this finds the thresholds that the state is on, and
// holds the latches of those that both sides push against. The latch of a sliding comparison is zero, so a trigger sees
// the state exactly on the threshold.
#pragma once

#include "runtime/events/event_loop.hpp"
#include "runtime/events/surface_choice.hpp"

namespace epic::events {

/// Thrown where a run whose stepper knows only the latched equations would begin to slide.
struct WouldSlide {};

/// A value: a copy goes on as the original would.
class Sliding {
 public:
  Sliding(const Dynamics& dynamics, bool is_allowed) : dynamics_(&dynamics), is_allowed_(is_allowed) {}

  /// Before the events of a break: puts the state back on the surfaces that the solver's error has taken it from.
  void undo_drift(Values& values, const Latches& latches);
  /// After them. Returns whether it has changed the state or a latch, which calls for another round of events.
  bool settle(Values& values, EventLoop& events, const Context& context);

  /// How far into a step the shares of the time are near enough to a line for their end to be found. A state that
  /// stands still on its threshold lets the solver's steps grow past any season.
  double next_look(double from, double to, const Latches::Sampler& sample);

  /// Whether a step ends its smooth piece: by a crossing, or because the field had better begin again.
  bool ends_piece(bool has_crossed);

  SlidingField field;

 private:
  /// How the state moves now, and how it did with the latches from before the break.
  struct Approach {
    Vector now, before;
  };
  /// For each element of the conditions.
  struct Nearness {
    Vector arguments, sizes, speeds_now, speeds_before;
    /// The threshold that it is on, if any.
    std::vector<std::optional<double>> levels;
  };
  enum class Outlook { passes, has_emptied, may_slide };

  [[nodiscard]] bool steers(const Latches& latches, std::size_t element) const;
  [[nodiscard]] Vector motion_at(const Values& values) const;
  [[nodiscard]] Nearness nearness(const RunKernels& kernels, const Values& values, const Approach& approach,
                                  const Latches& latches, const std::function<bool(std::size_t)>& is_floor) const;
  Outlook look_ahead(Values& values, const Latches& latches, const Approach& approach);
  [[nodiscard]] std::vector<Contact> contacts_at(const Values& values, const Latches& latches,
                                                 const Nearness& near) const;
  void recall(Contact& contact, const Values& values, const Latches& latches, double argument) const;
  void slide(Values& values, Latches& latches, const Approach& approach, const Context& context);

  void count_vain_break(const Values& values, bool is_vain);
  void show_overshoot(Values values, EventLoop& events, const Vector& found) const;

  const Dynamics* dynamics_;
  bool is_allowed_;
  /// For each latch that follows the solution: its setting after the last break, and when it last left a side.
  Vector settings_, changed_at_;
  /// The longest part of a step, or infinity if the shares follow the state alone.
  double stride_ = infinity;
  /// The steps since the last break, and whether a crossing has ended them.
  std::size_t steps_ = 0;
  bool has_crossed_ = false;
  /// How many crossings in a row have changed nothing, and the time of the last.
  std::size_t vain_breaks_ = 0;
  double crossed_at_ = -infinity;
};

}  // namespace epic::events
