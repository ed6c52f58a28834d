#include "compiler/tables/numbers.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::size_t take_digits(std::string_view& text, std::string& plain) {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  plain += text.substr(0, count);
  text.remove_prefix(count);
  return count;
}

/// Takes the digits before the decimal mark. Groups are threes, or twos and a last three as in India.
bool take_whole_part(std::string_view& text, DecimalMark mark, std::string& plain) {
  const bool leading_zero = text.starts_with('0');
  const std::size_t first = take_digits(text, plain);
  if (text.empty()) return true;
  const std::array<std::string_view, 7> thousands_marks = {
      mark == DecimalMark::point ? "," : ".", " ", "\u00A0", "\u202F", "\u2009", "'", "’"};
  for (const std::string_view thousands : thousands_marks) {
    if (!text.starts_with(thousands)) continue;
    if (first == 0 || first > 3 || leading_zero) return false;
    std::size_t group = 0;
    while (take(text, thousands)) {
      group = take_digits(text, plain);
      if (group != 3 && (group != 2 || thousands != ",")) return false;
    }
    return group == 3;
  }
  return true;
}

}  // namespace

std::optional<double> parse_number(std::string_view text, DecimalMark mark) {
  if (text.empty()) return std::nullopt;
  if (mark == DecimalMark::point && is_digit(text.front())) {
    if (const std::optional<double> value = parse_plain(text)) return value;
  }
  // Every cell is tried with both marks, so the usual failure is found early: a point without three digits after it.
  if (const std::size_t point = text.find('.'); mark == DecimalMark::comma && point != std::string_view::npos) {
    if (point + 3 >= text.size() || (point + 4 < text.size() && is_digit(text[point + 4]))) return std::nullopt;
  }
  const bool percent = text.ends_with('%');
  if (percent) text = trimmed(text.substr(0, text.size() - 1));
  std::string plain;
  if (take(text, "-") || take(text, "−") || take(text, "–")) {
    plain = "-";
  } else {
    take(text, "+");
  }
  if (!take_whole_part(text, mark, plain)) return std::nullopt;
  if (take(text, mark == DecimalMark::point ? "." : ",")) {
    plain += '.';
    take_digits(text, plain);
  }
  if (text.starts_with('e') || text.starts_with('E')) {
    plain += text;
  } else if (!text.empty()) {
    return std::nullopt;
  }
  // Moving the exponent gives the same double as writing the fraction out; dividing by 100 may not.
  if (percent) plain += "e-2";
  return parse_plain(plain);
}

bool is_number(std::string_view text) {
  return parse_number(text, DecimalMark::point) || parse_number(text, DecimalMark::comma);
}

std::optional<int> parse_whole(std::string_view text) {
  constexpr double fits_int = 1e9;
  for (const DecimalMark mark : {DecimalMark::point, DecimalMark::comma}) {
    const std::optional<double> value = parse_number(text, mark);
    if (value && *value == std::floor(*value) && std::abs(*value) < fits_int) return static_cast<int>(*value);
  }
  return std::nullopt;
}

}  // namespace epic::tables
