// Running a compiled Runge–Kutta step: for work that needs thousands of solves.
#pragma once

#include "compiler/codegen/step.hpp"
#include "runtime/solve/stepper.hpp"

namespace epic {

/// The working memory of a compiled step, and what is done to one lane at a time.
class StepBlock {
 public:
  using Gauge = StepLayout::Gauge;
  using Array = StepLayout::Array;

  /// `time_scale` is the length of a typical run.
  StepBlock(const CompiledStep& code, const Tolerances& tolerances, double time_scale);
  StepBlock(const StepBlock&) = delete;
  StepBlock& operator=(const StepBlock&) = delete;

  const StepLayout layout;

  double* operator[](Gauge gauge) { return numbers_ + layout.at(gauge); }
  double* operator[](Array array) { return numbers_ + layout.at(array); }
  double* end_slopes();

  /// Starts a new run in a lane. Only the first `controlled` elements decide the size of its steps.
  void begin(std::size_t lane, const Values& start, std::size_t controlled);
  /// Goes on from another state, or with other parameters.
  void resume(std::size_t lane, const Values& now);

  void attempt(const double* parameters);
  /// Fills the sampled time, state and slope, at each lane's `share` of the last attempt.
  void sample(const double* parameters);
  /// Puts one lane's solution at a time within its last step into `values`.
  void sample(const double* parameters, std::size_t lane, double t, Values& values);

  /// Whether CVODE would do better from here: the lane is stiff, or stuck. Ask once in `review_interval` attempts.
  bool should_give_up(std::size_t lane, double horizon, std::size_t attempts);
  static constexpr std::size_t review_interval = 64;

 private:
  void call(Kernel::Code code, const double* parameters);
  double stiffness(std::size_t lane);

  CompiledStep code_;
  Tolerances tolerances_;
  double time_scale_;
  std::vector<double> memory_;
  double* numbers_;
  bool interpolated_ = false;
};

/// One run with a step compiled for one lane, reading `parameters` as they are at each step. It throws `StepFailure`
/// with the cause `too_many` where the equations are stiff or cannot be followed: then start again with `make_cvode`,
/// which also finds the reason. Only the first `controlled` elements decide the size of the steps.
std::unique_ptr<Stepper> make_runge_kutta(const CompiledStep& code, const std::vector<double>& parameters,
                                          const Tolerances& tolerances, double time_scale, double horizon,
                                          std::size_t controlled = SIZE_MAX);

}  // namespace epic
