#include "compiler/tables/dates.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "compiler/tables/calendar.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::array<std::string_view, 12> month_names = {
    "jan|january|januar|janvier|janv|ene|enero|gen|gennaio|janeiro|januari",
    "feb|february|februar|fevrier|fevr|fev|febrero|febbraio|fevereiro|februari",
    "mar|march|marz|mrz|mars|marzo|marco|maart|mrt",
    "apr|april|avril|avr|abr|abril|aprile",
    "may|mai|mayo|mag|maggio|maio|mei",
    "jun|june|juni|juin|junio|giu|giugno|junho",
    "jul|july|juli|juillet|juil|julio|lug|luglio|julho",
    "aug|august|aout|ago|agosto|augustus",
    "sep|sept|september|septembre|septiembre|set|settembre|setembro",
    "oct|october|okt|oktober|octobre|octubre|ott|ottobre|out|outubro",
    "nov|november|novembre|noviembre|novembro",
    "dec|december|dez|dezember|decembre|dic|diciembre|dicembre|dezembro"};

constexpr std::string_view filler_words =
    "st|nd|rd|th|er|of|de|年|月|日|년|월|일|mon|tue|tues|wed|thu|thur|thurs|fri|sat|sun|"
    "monday|tuesday|wednesday|thursday|friday|saturday|sunday";

/// Cuts the time of day and its zone out of folded text.
std::optional<double> cut_clock(std::string& text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos) return std::nullopt;
  std::size_t begin = colon;
  while (begin > 0 && colon - begin < 2 && is_digit(text[begin - 1])) --begin;
  std::size_t at = colon + 1;
  const auto take_while = [&](std::string_view allowed) {
    const std::size_t from = at;
    at = std::min(text.find_first_not_of(allowed, at), text.size());
    return std::string_view(text).substr(from, at - from);
  };
  constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";
  int hour = value_of(std::string_view(text).substr(begin, colon - begin));
  const int minute = value_of(take_while("0123456789"));
  const double second =
      take_while(":").empty() ? 0 : parse_number(take_while("0123456789."), DecimalMark::point).value_or(-1);
  take_while(" ");
  std::string_view word = take_while(letters);
  if (word == "am" || word == "pm") {
    if (hour < 0 || hour > 12) return std::nullopt;
    hour = hour % 12 + (word == "pm" ? 12 : 0);
    take_while(" ");
    word = take_while(letters);
  }
  if (word.size() > 4 || parse_month_name(word)) return std::nullopt;
  take_while(" ");
  if (!take_while("+-").empty()) take_while("0123456789:");
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second >= 60) return std::nullopt;
  if (begin > 1 && text[begin - 1] == 't' && is_digit(text[begin - 2])) --begin;
  text.replace(begin, at - begin, 1, ' ');
  return (hour * 3600 + minute * 60 + second) / 86400;
}

std::optional<int> day_of(std::string_view year, int month, std::string_view day) {
  return day.size() <= 2 ? day_number(full_year(year), month, value_of(day)) : std::nullopt;
}

/// Fills in the readings of a date's numbers, given the month if it was named.
void read_parts(const std::vector<std::string_view>& parts, std::optional<int> month, WrittenDate& date) {
  const auto settle = [&](std::optional<int> day) { date.day_first = date.month_first = day; };
  const std::size_t count = parts.size() + (month ? 1 : 0);
  const bool year_leads = parts.front().size() == 4;
  const std::string_view year = year_leads ? parts.front() : parts.back();
  if (count == 2 && year.size() == 4) {
    const std::string_view other = year_leads ? parts.back() : parts.front();
    if (month || other.size() <= 2) settle(last_day_of_month(value_of(year), month.value_or(value_of(other))));
    date.whole_month = true;
  }
  if (count != 3) return;
  if (year.size() == 2) date.two_digit_year = value_of(year);
  if (month) {
    settle(day_of(year, *month, parts[year_leads ? 1 : 0]));
  } else if (year_leads) {
    settle(day_of(year, value_of(parts[1]), parts[2]));
  } else {
    date.day_first = day_of(year, value_of(parts[1]), parts[0]);
    date.month_first = day_of(year, value_of(parts[0]), parts[1]);
    if (year.size() == 2) date.year_first = day_of(parts[0], value_of(parts[1]), parts[2]);
  }
}

}  // namespace

int full_year(std::string_view digits) {
  const int year = value_of(digits);
  if (digits.size() == 2) return year + (year < 69 ? 2000 : 1900);
  return digits.size() == 4 ? year : -1;
}

std::optional<int> parse_month_name(std::string_view text) {
  const std::string name = folded(text);
  for (int month = 1; month <= 12; ++month) {
    if (is_one_of(name, month_names[month - 1])) return month;
  }
  return std::nullopt;
}

std::optional<double> parse_clock(std::string_view text) {
  std::string rest = folded(text.substr(0, longest_date));
  const std::optional<double> clock = cut_clock(rest);
  return trimmed(rest).empty() ? clock : std::nullopt;
}

std::optional<WrittenDate> parse_date(std::string_view text) {
  if (text.size() < 6 || text.size() > longest_date || is_number(text)) return std::nullopt;
  std::string rest = folded(text);
  WrittenDate date{.clock = cut_clock(rest).value_or(0)};
  // R puts an X before a heading that starts with a digit.
  if (rest.size() > 1 && rest[0] == 'x' && is_digit(rest[1])) rest.erase(0, 1);
  std::vector<std::string_view> parts;
  std::optional<int> month;
  for (const std::string_view token : tokens_of(rest)) {
    if (is_digit(token.front())) {
      parts.push_back(token);
    } else if (!is_one_of(token, filler_words)) {
      if (month) return std::nullopt;
      month = parse_month_name(token);
      if (!month) return std::nullopt;
    }
  }
  if (parts.empty()) return std::nullopt;
  if (parts.size() == 1 && parts[0].size() == 8) {
    const std::string_view digits = parts[0];
    parts = {digits.substr(0, 4), digits.substr(4, 2), digits.substr(6)};
  }
  read_parts(parts, month, date);
  date.dotted = std::ranges::count(rest, '.') >= 2 && !text.starts_with('X');
  if (!date.day_first && !date.month_first) return std::nullopt;
  return date;
}

std::optional<double> parse_duration(std::string_view text) {
  const std::vector<std::string_view> parts = pieces_of(text, ':');
  if (parts.size() < 2 || parts.size() > 3 || !all_digits(parts[0]) || parts[1].size() != 2) return std::nullopt;
  double seconds = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const std::optional<double> part = i < parts.size() ? parse_number(parts[i], DecimalMark::point) : 0;
    if (!part || *part < 0 || (i > 0 && *part >= 60)) return std::nullopt;
    seconds = 60 * seconds + *part;
  }
  return seconds / seconds_in_day;
}

bool is_date(std::string_view text) {
  return parse_date(text) || (text.find_first_of("wW") != std::string_view::npos && parse_week(text)) ||
         parse_period(text);
}

}  // namespace epic::tables
