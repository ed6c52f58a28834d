#include "runtime/events/time_event_locator.hpp"

namespace epic::events {
namespace {

/// As shares of the span that is searched: where bisection ends near t = 0, which has no rounding to end it; and the
/// longest stride that is taken without proof.
constexpr double finest_share = 1e-30, longest_stride = 1e-4;

}  // namespace

std::function<std::optional<Interval>(Expr)> time_within(Interval span) {
  return [span](Expr e) { return e->symbol->bank == Bank::time ? std::optional(span) : std::nullopt; };
}

Interval TimeEventLocator::over(const passes::Switch& timed, double from, double to) {
  bounds_.override_element = time_within({from, to});
  bounds_.forget();
  return bounds_(timed.argument);
}

double TimeEventLocator::setting_at(const passes::Switch& timed, double t) {
  const Interval value = over(timed, t, t);
  return timed.setting_for(value.low == -infinity && value.high == infinity ? std::nan("")
                           : std::isinf(value.low)                          ? value.high
                                                                            : value.low);
}

void TimeEventLocator::read(const passes::Switch& timed, const Values& values,
                            const std::function<void(std::size_t, double)>& use) {
  bounds_.use(values.banks());
  std::size_t position = timed.latch->symbol->offset;
  bounds_.for_each(*timed.latch->pool, timed.latch->shape, [&] { use(position++, setting_at(timed, values.time)); });
}

double TimeEventLocator::next_change(const passes::Switch& timed, const Values& values, double until) {
  bounds_.use(values.banks());
  std::size_t position = timed.latch->symbol->offset;
  bounds_.for_each(*timed.latch->pool, timed.latch->shape,
                   [&] { until = search(timed, values.parameters[position++], values.time, until); });
  return until;
}

double TimeEventLocator::search(const passes::Switch& timed, double latch, double from, double until) {
  const double span = until - from, finest = finest_share * span;
  // Where the argument only grazes its threshold, its bounds always straddle it. Such places are crossed in strides
  // that start at rounding size and grow.
  double stride = 0;
  for (double a = from, width = span; a < until;) {
    const double b = std::min(std::max(a + width, std::nextafter(a, until)), until);
    const Interval range = over(timed, a, b);
    const bool is_unchanged = timed.setting_for(range.low) == latch && timed.setting_for(range.high) == latch;
    const bool indivisible = b == std::nextafter(a, until) || width <= finest;
    if (is_unchanged && width > 100 * stride) stride = 0;
    if (!is_unchanged && (indivisible || width <= stride)) {
      const double setting = setting_at(timed, b);
      if (setting != latch && !(std::isnan(setting) && std::isnan(latch))) {
        if (indivisible) return b;
        width /= 2;
        continue;
      }
      stride = std::min(1.5 * std::max(stride, b - a), longest_stride * span);
    } else if (!is_unchanged) {
      width /= 2;
      continue;
    }
    width = 2 * (b - a);
    a = b;
  }
  return until;
}

}  // namespace epic::events
