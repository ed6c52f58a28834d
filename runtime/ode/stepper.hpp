// What advances a smooth piece of a run, a step at a time.
#pragma once

#include <functional>

#include <any>
#include "compiler/model/values.hpp"
#include "compiler/support/context.hpp"
#include "runtime/events/right_hand_side.hpp"
#include "runtime/numerics/floating_point.hpp"
#include "runtime/numerics/method.hpp"

namespace epic::ode {

/// Differential equations with constant parameters.
struct Ode {
  std::size_t size;
  /// False if a derivative is not finite.
  std::function<bool(double t, const double* state, double* derivative)> derivative;
  std::function<void(double t, const double* state, const double* direction, double* product)> jacobian_times;
  std::function<SparseMatrix(double t, const double* state)> sparse_jacobian;
  /// A span of time that matters, against which a step can be called tiny; and when the work will end.
  double time_scale, horizon;
  /// Of one `derivative`, in estimated operations.
  double work = 0;
  /// Where each stratified name's elements end, in order.
  std::vector<std::size_t> array_ends = {};
};

/// The right-hand side at the parameters that `parameters` holds at each call.
Ode ode_of(const events::RightHandSide& rhs, const std::vector<double>& parameters, double time_scale, double horizon);

/// Thrown when no step can be taken.
struct StepFailure {
  enum class Cause { not_finite, too_small, too_many };
  Cause cause;
  /// The state at which a derivative was not finite, or else the last good one.
  double time;
  std::vector<double> state;
  /// The position of the state that held the step back.
  std::size_t culprit;
};

class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Begins a smooth piece. `now` lies within the last step, or at the start of the run.
  virtual void restart(Values& now) = 0;
  /// Returns the time reached, which is `stop` exactly or before it.
  virtual double step(double stop) = 0;
  /// Puts the solution at a time within the last step into `values`.
  virtual void sample(double t, Values& values) = 0;

  /// The estimated operations since the last call, if it counts them.
  virtual double take_work() { return 0; }

  /// For `Simulation::save`. `restore` is given a new stepper, whose parameters are already as they were.
  [[nodiscard]] virtual std::any save() const { throw std::logic_error("this stepper cannot be saved"); }
  virtual void restore(const std::any& /*saved*/, const Context& /*context*/) {
    throw std::logic_error("this stepper cannot be restored");
  }
};

/// CVODE: Adams while the equations are not stiff, and BDF with the symbolic Jacobian once they are.
std::unique_ptr<Stepper> make_cvode(Ode ode, const Tolerances& tolerances);

/// Absolute tolerances, one for each element. They are so low that the error is in effect relative however small a
/// number gets, so that an epidemic returns from any trough on time. One is raised only where rounding noise keeps its
/// number from meeting it, and drops again once that number has grown.
class ErrorFloors {
 public:
  /// For a number that has never left zero, as a share of the largest number met.
  static constexpr double first_floor = 1e-30;
  /// For one that has. It leaves room above the smallest double for the solver to scale it.
  static constexpr double deepest_floor = 1e-280;
  /// In a larger model some element is always on its way down, and following each to the bottom would set the pace.
  /// There each is followed to `first_floor` times the largest of its own array.
  static constexpr std::size_t most_followed_down = 2000;

  ErrorFloors(std::size_t size, std::optional<double> fixed, const std::vector<std::size_t>& array_ends = {});

  /// Lowers the floors of the numbers that have risen far above them.
  void follow(const double* numbers);
  /// False if it is as loose as it may get.
  bool loosen(std::size_t position);
  double operator[](std::size_t position) const { return floors_[position]; }

 private:
  std::vector<double> floors_;
  std::vector<std::size_t> ends_;
  bool fixed_;
  double scale_ = 0;
};

}  // namespace epic::ode
