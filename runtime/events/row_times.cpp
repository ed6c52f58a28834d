#include "runtime/events/row_times.hpp"

#include <cmath>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"

namespace epic::events {
namespace {

/// A run that is a whole number of steps but for this much rounding gets no extra row.
constexpr double step_count_rounding = 1e-12;
/// Whole numbers below this survive being divided by a power of ten and multiplied back.
constexpr double largest_exact = 1e14;

}  // namespace

double time_scale(const Timeline& timeline) {
  return timeline.end > timeline.start ? timeline.end - timeline.start : 1;
}

RowTimes::RowTimes(const Timeline& timeline) : timeline_(timeline) {
  const double steps = std::ceil((timeline.end - timeline.start) / timeline.step * (1 - step_count_rounding));
  if (!(steps < limits::rows)) {
    fail(Code::limit, timeline.span,
         fmt::format("the run has {} rows, past the limit of {}", rounded_number(steps), limits::rows),
         "take a longer step");
  }
  count_ = static_cast<std::size_t>(steps) + 1;
  const auto is_exact_in = [&](double parts) {
    const auto is_exact = [&](double x) { return std::round(x * parts) / parts == x; };
    return is_exact(timeline.start) && is_exact(timeline.step);
  };
  for (double power = 1; parts_ == 0 && power * (std::abs(timeline.start) + std::abs(timeline.end) + 1) < largest_exact;
       power *= 10) {
    if (is_exact_in(power)) parts_ = power;
  }
  // A date is worked out in half hours, and a row on that date must equal it.
  const double half_hours = std::round(timeline.unit_days * 48);
  if (parts_ == 0 && is_exact_in(half_hours)) parts_ = half_hours;
}

double RowTimes::operator[](std::size_t row) const {
  if (row + 1 == count_) return timeline_.end;
  const double t = timeline_.start + static_cast<double>(row) * timeline_.step;
  return parts_ > 0 ? std::round(t * parts_) / parts_ : t;
}

}  // namespace epic::events
