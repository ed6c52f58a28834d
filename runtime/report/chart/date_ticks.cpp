#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "runtime/report/chart/scale.hpp"

namespace epic::chart {
namespace {

struct CivilDate {
  int year, month, day;
};

CivilDate civil(double days) {
  const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{std::lround(std::floor(days))}}};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

double first_of_month(int months_since_year_0) {
  const std::chrono::sys_days day = std::chrono::year{months_since_year_0 / 12} / (months_since_year_0 % 12 + 1) / 1;
  return static_cast<double>(day.time_since_epoch().count());
}

const char* month_name(int month) {
  constexpr std::array names{"Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  return names[month - 1];
}

int first_at_least(std::initializer_list<int> choices, double least) {
  return *std::min(std::ranges::lower_bound(choices, least), choices.end() - 1);
}

/// These work in days since 1970-01-01.
std::vector<Tick> hour_or_day_ticks(double low, double high, int hours) {
  // Weeks start on Mondays.
  const double step = hours / 24.0, origin = hours % (7 * 24) == 0 ? 4 : 0;
  std::vector<Tick> ticks;
  for (auto k = std::lround(std::ceil((low - origin) / step - results::round_number_slack));
       origin + k * step <= high + results::round_number_slack; ++k) {
    const double at = origin + static_cast<double>(k * hours) / 24;
    const CivilDate date = civil(at);
    const std::string day = fmt::format("{} {}", date.day, month_name(date.month)), year = std::to_string(date.year);
    ticks.push_back(hours >= 24 ? Tick{at, day, "", year}
                                : Tick{at, fmt::format("{:02}:00", (k * hours % 24 + 24) % 24), "",
                                       fmt::format("{} {}", day, year)});
  }
  return ticks;
}

std::vector<Tick> month_or_year_ticks(double low, double high, int months) {
  std::vector<Tick> ticks;
  for (int month = civil(low).year * 12 / months * months; first_of_month(month) <= high + results::round_number_slack;
       month += months) {
    const double at = first_of_month(month);
    const std::string year = std::to_string(month / 12);
    if (at >= low - results::round_number_slack)
      ticks.push_back(months >= 12 ? Tick{at, year} : Tick{at, month_name(month % 12 + 1), "", year});
  }
  return ticks;
}

}  // namespace

std::vector<Tick> date_ticks(const Calendar& calendar, double low, double high, double wanted_ticks) {
  const double first = calendar.first_day + low * calendar.unit_days,
               last = calendar.first_day + high * calendar.unit_days, apart = (last - first) / (1.3 * wanted_ticks);
  if (first < first_of_month(12) || last > first_of_month(12 * 10000)) return {};
  std::vector<Tick> ticks =
      apart <= 14 && last - first < 120
          ? hour_or_day_ticks(first, last, first_at_least({1, 3, 6, 12, 24, 48, 96, 168, 336}, 24 * apart))
      : apart <= 366 ? month_or_year_ticks(first, last, first_at_least({1, 2, 3, 6, 12}, apart / 30.5))
                     : month_or_year_ticks(first, last, 12 * static_cast<int>(results::round_step(apart / 365.25)));
  for (std::size_t i = ticks.size(); i-- > 0;) {
    ticks[i].at = (ticks[i].at - calendar.first_day) / calendar.unit_days;
    if (i > 0 && ticks[i].below == ticks[i - 1].below) ticks[i].below.clear();
  }
  return ticks;
}

}  // namespace epic::chart
