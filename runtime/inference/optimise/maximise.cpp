#include "runtime/inference/optimise/maximise.hpp"

#include <nlopt.h>

#include <new>
#include <stdexcept>
#include <string>

namespace epic::inference {
namespace {

/// The solver's error in the gradient can promise this much gain at a true optimum.
constexpr double spurious_gain = 1e-6;
/// Its error in the log density can hide this much from a line search. It moves an estimate by 0.045 standard errors.
constexpr double hidden_gain = 1e-3;

/// For what says nothing about the model or the data.
void require_nlopt_success(nlopt_result result) {
  if (result == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
  if (result < 0) throw std::logic_error("a call to NLopt failed, with code " + std::to_string(result));
}

/// One run of NLopt, preconditioned: along its axes, the expected information at its origin is the identity.
struct Stage {
  Objective& objective;
  Optimum& best;
  Vector origin, first_gradient;
  double base;
  Matrix axes;
  nlopt_opt search = nullptr;
  std::exception_ptr thrown = {};

  /// NLopt's callback. An exception must not pass through its C frames, so it is kept, and thrown again by `run`.
  static double callback(unsigned size, const double* along, double* slopes, void* self) noexcept {
    Stage& stage = *static_cast<Stage*>(self);
    try {
      return stage.loss(size, along, slopes);
    } catch (...) {
      stage.thrown = std::current_exception();
      nlopt_force_stop(stage.search);
      return infinity;
    }
  }

  double loss(unsigned size, const double* along, double* slopes) {
    const Vector steps(along, along + size), point = plus(origin, 1, axes * steps);
    Vector gradient = first_gradient;
    const double log_density = largest_magnitude(steps) == 0 ? base : objective(point, gradient);
    if (log_density > best.log_density) best = {point, log_density, false};
    const Vector rises = transposed_times(axes, gradient);
    for (unsigned i = 0; slopes && i < size; ++i) slopes[i] = std::isfinite(log_density) ? -rises[i] : 0;
    return base - log_density;
  }

  /// False if the method broke down. No ending shows convergence by itself: even the tolerance is met by a line search
  /// that gets nowhere.
  bool run(double tolerance) {
    // A longer step could land where the epidemic is over at once, or never starts, and all slopes vanish.
    constexpr double longest_step = 2;
    const auto size = static_cast<unsigned>(axes.columns);
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> owner(nlopt_create(NLOPT_LD_SLSQP, size), nlopt_destroy);
    search = owner.get();
    if (!search) throw std::bad_alloc();
    for (unsigned i = 0; i < size; ++i) {
      const double limit = longest_step / largest_magnitude(axes.column(i));
      require_nlopt_success(nlopt_set_lower_bound(search, static_cast<int>(i), -limit));
      require_nlopt_success(nlopt_set_upper_bound(search, static_cast<int>(i), limit));
    }
    require_nlopt_success(nlopt_set_min_objective(search, callback, this));
    require_nlopt_success(nlopt_set_ftol_abs(search, tolerance / 10));
    require_nlopt_success(nlopt_set_maxeval(search, static_cast<int>(12 + 2 * size)));
    Vector along(size);
    double lowest = 0;
    // However it ends, the best point so far is kept.
    const nlopt_result result = nlopt_optimize(search, along.data(), &lowest);
    if (thrown) std::rethrow_exception(thrown);
    // SLSQP gives these for a quadratic subproblem that it cannot solve, which new axes may mend.
    if (result != NLOPT_FAILURE && result != NLOPT_ROUNDOFF_LIMITED) require_nlopt_success(result);
    return result != NLOPT_FAILURE;
  }
};

/// Goes on until a stage gains nothing. That is convergence only if the gradient promised next to nothing, and else a
/// stall. Returns how much it promised.
double maximise_in_stages(Objective& objective, Optimum& best, const Subset& free, double tolerance) {
  constexpr int most_stages = 60;
  // The first keeps a flat direction invertible. The second is the relative rounding error of a sum of log densities.
  constexpr double least_curvature = 1e-9, rounding_error = 1e-13;
  double expected = 0;
  best.converged = best.stalled = false;
  for (int round = 0; round < most_stages && !best.converged && !best.stalled; ++round) {
    Vector gradient;
    best.log_density = objective(best.coordinates, gradient);
    if (best.log_density == -infinity) return 0;
    Matrix curvature = objective.information();
    // Damping by the gradient. Near a bound it is the curvature that the log transform adds, which the expected
    // information lacks; far from the optimum it keeps steps short.
    for (const std::size_t k : free) curvature(k, k) += std::abs(gradient[k]) + least_curvature;
    if (!all_finite(curvature.entries.data(), curvature.entries.size())) return best.stalled = true, 0;
    Stage stage{
        objective, best, best.coordinates, gradient, best.log_density, Spectrum(curvature, free).inverse_root()};
    const Vector rises = transposed_times(stage.axes, gradient);
    expected = dot(rises, rises) / 2;
    if (!std::isfinite(expected)) return best.stalled = true, 0;
    const bool is_sound = expected <= tolerance || stage.run(tolerance);
    const double least_gain = 10 * tolerance + rounding_error * std::abs(best.log_density);
    if (best.log_density - stage.base >= least_gain) continue;
    best.converged = expected < std::max(3 * least_gain, is_sound ? hidden_gain : spurious_gain);
    best.stalled = !best.converged;
  }
  return expected;
}

/// Without those whose slope jumps at the point, as that of an event's time does where it meets a datum.
Subset without_kinks(Objective& objective, const Vector& point, Subset free) {
  // In standard errors, in which a smooth log density has a curvature near 1.
  constexpr double step = 0.01, sharpest_bend = 10;
  Vector below, above;
  objective(point, below);
  const Matrix curvature = objective.information();
  std::erase_if(free, [&](std::size_t k) {
    const double deviation = 1 / std::sqrt(curvature(k, k) + 1);
    Vector there = point;
    there[k] -= step * deviation;
    objective(there, below);
    there[k] += 2 * step * deviation;
    objective(there, above);
    return (below[k] - above[k]) * deviation / (2 * step) > sharpest_bend;
  });
  return free;
}

}  // namespace

Optimum maximise(Objective& objective, Vector start, const Subset& free, double tolerance) {
  constexpr int most_kinks = 4;
  Optimum best{std::move(start), -infinity, false};
  for (int round = 0; round < most_kinks; ++round) {
    if (maximise_in_stages(objective, best, free, tolerance) < std::max(30 * tolerance, spurious_gain) ||
        !(best.converged || best.stalled))
      break;
    // The search gains nothing though the gradient is not zero. A kink in one coordinate fails every line search, so
    // the others go on without it, and it is they that decide whether it has converged.
    const Subset smooth = without_kinks(objective, best.coordinates, free);
    const double before = best.log_density;
    if (smooth.size() < free.size()) maximise_in_stages(objective, best, smooth, tolerance);
    if (best.log_density - before < 10 * tolerance) break;
  }
  return best;
}

}  // namespace epic::inference
