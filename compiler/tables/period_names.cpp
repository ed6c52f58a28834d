#include "compiler/tables/period_names.hpp"

#include <algorithm>
#include <array>

#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::size_t shortest_period_name = 6;

struct NumberInYear {
  int year, number;
};

/// A year of four digits and a number of one or two, in either order or run together.
std::optional<NumberInYear> number_in_year(std::vector<std::string_view> parts) {
  if (parts.size() == 1 && parts[0].size() == 6) {
    const std::string_view digits = parts[0];
    parts = {digits.substr(0, 4), digits.substr(4)};
  }
  if (parts.size() != 2 || !std::ranges::all_of(parts, all_digits)) return std::nullopt;
  if (parts[1].size() == 4) std::swap(parts[0], parts[1]);
  if (parts[0].size() != 4 || parts[1].size() > 2) return std::nullopt;
  return NumberInYear{value_of(parts[0]), value_of(parts[1])};
}

/// Only between dates that have one reading each.
std::optional<DayRange> parse_day_range(std::string_view text) {
  const auto day_in = [](std::string_view part) {
    const std::optional<WrittenDate> date = parse_date(trimmed(part));
    return date && !date->whole_month && date->day_first == date->month_first ? date->day_first : std::nullopt;
  };
  // A lone hyphen can only be the one in the middle.
  for (const std::string_view separator : std::array{"/", " - ", " to ", "--", "-"}) {
    const std::size_t at = text.find(separator, separator == "-" ? text.size() / 2 : 0);
    if (at == std::string_view::npos) continue;
    const std::optional<int> first = day_in(text.substr(0, at)), last = day_in(text.substr(at + separator.size()));
    if (first && last && *first <= *last) return DayRange{*first, *last};
  }
  return std::nullopt;
}

}  // namespace

std::optional<WrittenWeek> parse_week(std::string_view text) {
  if (text.size() < shortest_period_name || text.size() > longest_date) return std::nullopt;
  const std::string lower = folded(text);
  std::vector<std::string_view> parts = tokens_of(lower);
  const bool iso_spelling = std::ranges::count(parts, "w") == 1;
  std::erase_if(parts, [](std::string_view word) {
    return is_one_of(word, "w|wk|week|kw|s|se|ew|of|woche|semaine|semana|settimana");
  });
  const std::optional<NumberInYear> week = number_in_year(parts);
  return week ? std::optional(WrittenWeek{week->year, week->number, iso_spelling}) : std::nullopt;
}

std::optional<int> parse_quarter(std::string_view text) {
  if (text.starts_with('Q') || text.starts_with('q') || text.starts_with('T')) text.remove_prefix(1);
  return is_one_of(text, "1|2|3|4") ? std::optional(value_of(text)) : std::nullopt;
}

std::optional<DayRange> months_ending(int year, int month, int count) {
  const std::optional<int> last = last_day_of_month(year, month);
  return last ? std::optional(DayRange{months_later(*last + 1, -count), *last}) : std::nullopt;
}

std::optional<DayRange> parse_period(std::string_view text) {
  if (text.size() < shortest_period_name || text.size() > longest_date || std::ranges::count_if(text, is_digit) < 5)
    return std::nullopt;
  const std::string lower = folded(text);
  std::vector<std::string_view> parts = tokens_of(lower);
  if (parts.size() > 3) return parse_day_range(lower);
  const int months = std::erase(parts, "q") == 1 ? 3 : std::erase(parts, "m") == 1 ? 1 : 0;
  const std::optional<NumberInYear> named = months > 0 && parts.size() == 2 ? number_in_year(parts) : std::nullopt;
  // Other years are more likely a code, such as that of a question in a survey.
  if (!named || named->year < 1500 || named->year > 2200) return std::nullopt;
  return months_ending(named->year, months * named->number, months);
}

std::optional<DayRange> parse_short_month(std::string_view text) {
  if (text.size() > longest_date) return std::nullopt;
  std::string lower = folded(text);
  std::erase(lower, '\'');
  std::vector<std::string_view> parts = tokens_of(lower);
  if (parts.size() == 1) {
    const std::optional<NumberInYear> named = number_in_year(parts);
    return named && named->year >= 1500 && named->year <= 2200 ? months_ending(named->year, named->number)
                                                               : std::nullopt;
  }
  if (parts.size() != 2) return std::nullopt;
  if (const std::optional<NumberInYear> named = number_in_year(parts)) return months_ending(named->year, named->number);
  if (all_digits(parts[0])) std::swap(parts[0], parts[1]);
  const std::optional<int> month = parse_month_name(parts[0]);
  return month && all_digits(parts[1]) ? months_ending(full_year(parts[1]), *month) : std::nullopt;
}

}  // namespace epic::tables
