#include "runtime/solve/stepper.hpp"

#include <cmath>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace epic {
namespace {

/// As a share of the largest number met.
constexpr double loosest_floor = 1e-15;

}  // namespace

bool all_finite(const double* numbers, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += numbers[i] * 0;
  return sum == 0;
}

Ode ode_of(const Field& field, const std::vector<double>& parameters, double time_scale, double horizon) {
  return {field.size(),
          [&](double t, const double* state, double* derivative) {
            field(reading(t, state, parameters.data()), derivative);
            return all_finite(derivative, field.size());
          },
          [&](double t, const double* state, const double* direction, double* product) {
            field.jacobian_times(reading(t, state, parameters.data()), direction, product);
          },
          [&](double t, const double* state) { return field.sparse_jacobian(reading(t, state, parameters.data())); },
          time_scale,
          horizon};
}

void ErrorFloors::follow(const double* numbers) {
  if (fixed_) return;
  const bool starting = scale_ == 0;
  const std::size_t size = floors_.size();
  double largest = scale_;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < size; ++i) largest = std::max(largest, std::abs(numbers[i]));
  scale_ = largest > 0 ? largest : 1;
  if (starting) std::ranges::fill(floors_, first_floor * scale_);
  const double bottom = size <= most_followed_down ? deepest_floor : first_floor * scale_;
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) floors_[i] = std::abs(numbers[i]) > 1e12 * floors_[i] ? bottom : floors_[i];
}

bool ErrorFloors::loosen(std::size_t position) {
  double& floor = floors_[position];
  if (fixed_ || floor >= loosest_floor * scale_) return false;
  floor = std::clamp(floor * 1e3, first_floor * scale_, loosest_floor * scale_);
  return true;
}

#ifdef __SSE2__
FlushToZero::FlushToZero() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040U); }
FlushToZero::~FlushToZero() { _mm_setcsr(saved_); }
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace epic
