#include "runtime/ode/stepper.hpp"

#include <cmath>

namespace epic::ode {
namespace {

/// As a share of the largest number met.
constexpr double loosest_floor = 1e-15;
/// A floor is raised by the first factor at a time, and dropped once its number is above it by the second.
constexpr double loosening = 1e3, far_above = 1e12;

double largest_size(const double* numbers, std::size_t count) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < count; ++i) largest = std::max(largest, std::abs(numbers[i]));
  return largest;
}

}  // namespace

Ode ode_of(const events::RightHandSide& rhs, const std::vector<double>& parameters, double time_scale, double horizon) {
  return {rhs.size(),
          [&](double t, const double* state, double* derivative) {
            rhs(reading(t, state, parameters.data()), derivative);
            return all_finite(derivative, rhs.size());
          },
          [&](double t, const double* state, const double* direction, double* product) {
            rhs.jacobian_times(reading(t, state, parameters.data()), direction, product);
          },
          [&](double t, const double* state) { return rhs.sparse_jacobian(reading(t, state, parameters.data())); },
          time_scale,
          horizon,
          rhs.work()};
}

ErrorFloors::ErrorFloors(std::size_t size, std::optional<double> fixed, const std::vector<std::size_t>& array_ends)
    : floors_(size, fixed.value_or(0)), fixed_(fixed.has_value()) {
  if (size > most_followed_down) ends_ = array_ends;
  ends_.push_back(size);
}

void ErrorFloors::follow(const double* numbers) {
  if (fixed_) return;
  if (scale_ == 0) {
    scale_ = largest_size(numbers, floors_.size());
    if (scale_ == 0) scale_ = 1;
    std::ranges::fill(floors_, first_floor * scale_);
  }
  double* floors = floors_.data();
  std::size_t first = 0;
  for (const std::size_t end : ends_) {
    const double largest = largest_size(numbers + first, end - first);
    scale_ = std::max(scale_, largest);
    const double bottom = std::max(deepest_floor, floors_.size() <= most_followed_down ? 0 : first_floor * largest);
#pragma omp simd
    for (std::size_t i = first; i < end; ++i)
      floors[i] = std::abs(numbers[i]) > far_above * floors[i] ? bottom : floors[i];
    first = end;
  }
}

bool ErrorFloors::loosen(std::size_t position) {
  double& floor = floors_[position];
  if (fixed_ || floor >= loosest_floor * scale_) return false;
  floor = std::clamp(floor * loosening, first_floor * scale_, loosest_floor * scale_);
  return true;
}

}  // namespace epic::ode
