#pragma once

#include "runtime/events/row_times.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

/// As a share of a step: times closer than this are the same.
constexpr double step_rounding = 1e-7;

/// Moves in steps that end at whole multiples of `dt` from the start, and at each stop between them.
class FixedStepper : public JumpStepper {
 public:
  explicit FixedStepper(JumpProcess& process);

  void restart(double stop) override;
  [[nodiscard]] double next_time() const override { return next_; }
  void step() override;

 protected:
  /// Returns false if no step can change anything before the stop.
  virtual bool leap(double from, double length) = 0;
  /// Works out `ReactionNetwork::slopes` at the process's values, and fails unless they are finite.
  const std::vector<double>& slopes();

  JumpProcess* process_;
  const ReactionNetwork& compiled_;

 private:
  /// A mark is a whole multiple of `dt` from the start.
  [[nodiscard]] double mark(std::size_t number) const;
  void plan(double now);

  events::RowTimes marks_;
  std::size_t next_mark_ = 0;
  double last_mark_ = 0, coming_mark_ = 0, from_ = 0, next_ = 0, stop_ = 0;
  std::vector<double> slopes_;
};

}  // namespace epic::stochastic
