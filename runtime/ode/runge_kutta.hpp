// Running a compiled step of DOP853 (Hairer, Nørsett & Wanner 1993): for work that needs thousands of solves.
#pragma once

#include "compiler/codegen/step.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::ode {

/// Zeros that start on a cache line, so that no vector straddles two.
class AlignedNumbers {
 public:
  explicit AlignedNumbers(std::size_t count) : lines_(count / codegen::StepLayout::line + 1) {}
  double* data() { return reinterpret_cast<double*>(lines_.data()); }

 private:
  struct alignas(codegen::StepLayout::line * sizeof(double)) Line {
    std::array<double, codegen::StepLayout::line> numbers;
  };
  std::vector<Line> lines_;
};

/// The working memory of a compiled step, and what is done to one lane at a time.
class StepBlock {
 public:
  using Gauge = codegen::StepLayout::Gauge;
  using Array = codegen::StepLayout::Array;

  /// `time_scale` is the length of a typical run.
  StepBlock(const codegen::CompiledStep& code, const Tolerances& tolerances, double time_scale);
  StepBlock(const StepBlock&) = delete;
  StepBlock& operator=(const StepBlock&) = delete;

  const codegen::StepLayout layout;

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
  void call(codegen::Kernel::Code code, const double* parameters);
  double stiffness(std::size_t lane);

  codegen::CompiledStep code_;
  Tolerances tolerances_;
  double time_scale_;
  AlignedNumbers memory_;
  double* numbers_;
  bool interpolated_ = false;
};

/// Runs with a step compiled for one lane, reading `parameters` as they are at each step. It throws `StepFailure`
/// with the cause `too_many` where the equations are stiff or cannot be followed: then start again with `make_cvode`,
/// which also finds the reason. Only the first `controlled` elements decide the size of the steps.
class RungeKutta final : public Stepper {
 public:
  RungeKutta(const codegen::CompiledStep& code, const std::vector<double>& parameters, const Tolerances& tolerances,
             double time_scale, double horizon, std::size_t controlled = SIZE_MAX)
      : block_(code, tolerances, time_scale), parameters_(parameters), horizon_(horizon), controlled_(controlled) {}

  /// Makes the next `restart` the start of a new run.
  void reset() { attempts_ = 0; }

  void restart(Values& now) override;
  double step(double stop) override;
  void sample(double t, Values& values) override { block_.sample(parameters_.data(), 0, t, values); }

 private:
  StepBlock block_;
  const std::vector<double>& parameters_;
  double horizon_;
  std::size_t controlled_, attempts_ = 0;
};

}  // namespace epic::ode
