// The model together with its derivatives by the coordinates, as one longer system that an `OdeSimulation` can step.
#pragma once

#include "runtime/inference/likelihood/sensitivity_jumps.hpp"
#include "runtime/ode/runge_kutta.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::inference {

/// Thrown where a run cannot be finished, or would take too long for a search to wait.
struct Unsolved {};
/// A search tries extreme values, whose runs it abandons after this many steps.
constexpr std::size_t most_steps = 300'000;

/// What is compiled once for a fit, and shared by its threads.
struct SensitivityCode {
  /// `model` has no memories. The `extra` kernels are compiled in the same go.
  SensitivityCode(const Model& model, Tangents& slopes, const std::vector<codegen::KernelSource>& extra,
                  const Context& context);
  SensitivityCode(const SensitivityCode&) = delete;
  SensitivityCode& operator=(const SensitivityCode&) = delete;

  const Tangents& tangents;
  /// Without its counts, which are read off running totals instead.
  const Model uncounted;
  events::EventActions actions;
  std::optional<events::Dynamics> dynamics;
  /// The derivatives of the first block, and of the whole state.
  std::optional<events::RightHandSide> block;
  codegen::Kernel whole;
  std::optional<codegen::CompiledStep> step;
  std::optional<SensitivityJumps> jumps;
};

/// Runge–Kutta steps until the equations turn stiff, and then CVODE's. It serves any number of runs, one at a time.
class SensitivityStepper {
 public:
  SensitivityStepper(const SensitivityCode& code, double tolerance);
  SensitivityStepper(const SensitivityStepper&) = delete;
  SensitivityStepper& operator=(const SensitivityStepper&) = delete;

  /// What a new run steps with. No count has a window shorter than `window`.
  std::unique_ptr<ode::Stepper> for_new_run(double window);
  /// The run must tell of each event.
  void note(const Event& event, const std::vector<std::size_t>& instances) { event_ = &event, instances_ = instances; }

  /// Called with the state just before the running totals, and their derivatives, are set back to zero.
  std::function<void(const Vector& state)> on_clearing;

 private:
  class Handle;
  void restart(Values& now);
  double step(double stop);
  void clear_stale_totals();
  void turn_to_cvode();

  const Tangents& tangents_;
  const Model& model_;
  events::RightHandSide block_;
  codegen::Kernel whole_;
  SensitivityJumps jumps_;
  double tolerance_, window_ = 0;
  /// The values at the last restart, whose parameters the solvers read.
  Values held_;
  ode::RungeKutta fast_;
  std::unique_ptr<ode::Stepper> stiff_;
  ode::Stepper* solver_ = &fast_;

  const Event* event_ = nullptr;
  std::vector<std::size_t> instances_;
  bool started_ = false;
  std::size_t steps_ = 0;
  /// The last step, and the running totals at its start.
  double from_ = 0, to_ = 0;
  Vector totals_;
};

}  // namespace epic::inference
