#include "runtime/report/chart/scale.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/report/markup.hpp"

namespace epic::chart {
namespace {

/// Beyond these, differences and powers of the ends would overflow.
constexpr double largest_drawn = 1e300, smallest_drawn = 1e-300;

std::string with_minus(const std::string& digits, bool negative) { return (negative ? "−" : "") + digits; }

std::string in_decimals(double value, int decimals, bool grouped) {
  std::string digits = fmt::format("{:.{}f}", std::abs(value), std::max(decimals, 0));
  for (auto at = static_cast<std::ptrdiff_t>(std::min(digits.find('.'), digits.size())) - 3; grouped && at > 0; at -= 3)
    digits.insert(static_cast<std::size_t>(at), ",");
  return with_minus(digits, value < 0);
}

std::string exponent_text(int power) { return with_minus(std::to_string(std::abs(power)), power < 0); }

/// A tick that misses an end of its axis by this share of a step, through rounding, is still drawn.
constexpr double tick_slack = 1e-7;
/// The solver's relative error. It must not add a decade to an axis, nor open a negative range.
constexpr double solver_noise = 1e-6;
/// Values that vary by less than this share of their size are drawn as constant.
constexpr double least_relative_range = 1e-7;
/// An end that passes a tick by this share of a step is not widened to the next.
constexpr double widening_slack = 1e-5;

std::vector<Tick> linear_ticks(double low, double high, double step) {
  const int power = results::decimal_exponent(std::max(std::abs(low), std::abs(high))),
            last_digit = results::decimal_exponent(step);
  const bool scientific = power >= 8 || power <= -4;
  std::vector<Tick> ticks;
  const auto first = std::llround(std::ceil(low / step - tick_slack)),
             last = std::llround(std::floor(high / step + tick_slack));
  for (auto k = first; k <= last; ++k) {
    const double at = static_cast<double>(k) * step;
    if (k == 0) {
      ticks.push_back({0, "0"});
    } else if (scientific) {
      ticks.push_back(
          {at, in_decimals(at / std::pow(10, power), power - last_digit, false) + "×10", exponent_text(power)});
    } else {
      ticks.push_back({at, in_decimals(at, -last_digit, power >= 4)});
    }
  }
  return ticks;
}

std::vector<Tick> log_ticks(double low, double high, double wanted) {
  const double decades = std::log10(high) - std::log10(low);
  if (decades < 1) return linear_ticks(low, high, results::round_step((high - low) / wanted));
  const int stride = static_cast<int>(results::round_step(std::max(decades / (1.4 * wanted), 1.0)));
  // From 0.001 to 100,000, with room for rounding, ticks are written without exponents.
  constexpr double lowest_plain = 0.99e-3, highest_plain = 1.01e5;
  const bool plain = low >= lowest_plain && high <= highest_plain;
  std::vector<Tick> ticks;
  for (int power = results::decimal_exponent(low); power <= results::decimal_exponent(high); ++power) {
    for (const int digit : {1, 2, 5}) {
      const double at = digit * std::pow(10, power);
      if (power % stride || (digit > 1 && 3 * decades > 1.4 * wanted) || at < (1 - solver_noise) * low ||
          at > (1 + solver_noise) * high)
        continue;
      ticks.push_back(plain ? Tick{at, in_decimals(at, -power, high >= 1e4)}
                            : Tick{at, digit == 1 ? "10" : fmt::format("{}×10", digit), exponent_text(power)});
    }
  }
  return ticks;
}

Scale log_scale(const Axis& axis, const Bounds& bounds, double wanted, bool widen) {
  const bool empty = bounds.low > bounds.high;
  double low = axis.low.value_or(empty ? 1 : bounds.low), high = axis.high.value_or(empty ? 10 : bounds.high);
  if (!(high > low * (1 + results::round_number_slack))) high = low * 2, low /= 2;
  if (widen && !axis.low) low = std::pow(10, results::decimal_exponent(low));
  if (widen && !axis.high) high = std::pow(10, std::ceil(std::log10(high) - solver_noise));
  return {true, low, high, log_ticks(low, high, wanted)};
}

Scale category_scale(const std::vector<std::string>& names) {
  Scale scale{false, static_cast<double>(names.size()) - 0.5, -0.5};
  for (const std::string& name : names)
    scale.ticks.push_back({static_cast<double>(scale.ticks.size()), report::shortened(name, 24)});
  return scale;
}

}  // namespace

void Bounds::include(double value) {
  if (!(std::abs(value) <= largest_drawn) || (log && value < smallest_drawn)) return;
  low = std::min(low, value), high = std::max(high, value);
}

void Bounds::include(const Numbers& values) {
  for (const double value : values) include(value);
}

double Scale::operator()(double value) const {
  const double share =
      log ? (std::log(value) - std::log(low)) / (std::log(high) - std::log(low)) : (value - low) / (high - low);
  return from + (to - from) * share;
}

Scale fit_scale(const Axis& axis, Bounds bounds, double wanted_ticks, bool widen) {
  if (!axis.categories.empty()) return category_scale(axis.categories);
  if (axis.reach) bounds.include(*axis.reach);
  if (axis.log) return log_scale(axis, bounds, wanted_ticks, widen);
  if (axis.from_zero || bounds.low > bounds.high) bounds.include(0);
  double low = axis.low.value_or(bounds.low), high = axis.high.value_or(bounds.high);

  if (low < 0 && -low < solver_noise * high) low = 0;
  if (const double size = std::max(std::abs(low), std::abs(high));
      !(high - low > least_relative_range * size + smallest_drawn)) {
    high = size > smallest_drawn ? low + size / 10 : 1;
    low = size > smallest_drawn ? low - size / 10 : 0;
  }
  const double step = axis.unit * results::round_step((high - low) / (1.3 * wanted_ticks * axis.unit));
  if (widen && !axis.low) low = step * std::floor(low / step + widening_slack);
  if (widen && !axis.high) high = step * std::ceil(high / step - widening_slack);
  if (axis.clears_zero && low == 0) low = -0.04 * high;
  if (axis.calendar) {
    if (auto ticks = date_ticks(*axis.calendar, low, high, wanted_ticks); !ticks.empty())
      return {false, low, high, std::move(ticks)};
  }
  std::vector<Tick> ticks = linear_ticks(low / axis.unit, high / axis.unit, step / axis.unit);
  for (Tick& tick : ticks) tick.at *= axis.unit;
  return {false, low, high, ticks};
}

}  // namespace epic::chart
