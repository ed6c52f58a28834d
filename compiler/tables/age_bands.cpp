#include "compiler/tables/age_bands.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>

#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr double no_end = std::numeric_limits<double>::infinity();

constexpr std::string_view age_fillers =
    "a|y|x|age|aged|ages|group|yr|yrs|year|years|old|of|ans|anos|anni|jahre|jaar|de|di|and|or|et|und|e|o|ou|than|"
    "to|t|bis|tot";

/// The label with its numbers taken out, and its words as signs: `0 to 4 years` is `##`, and `15 and over` is `#+`.
std::optional<std::string> pattern_of(std::string_view label, std::vector<double>& ages) {
  std::string text = folded(label);
  using Respelling = std::pair<std::string_view, std::string_view>;
  for (const auto& [sign, word] : std::array<Respelling, 19>{{{"歳以上", " plus "},
                                                              {"代以上", " plus "},
                                                              {"歳未満", " lt "},
                                                              {"歳", " "},
                                                              {"～", " "},
                                                              {"〜", " "},
                                                              {"~", " "},
                                                              {">=", " ge "},
                                                              {"≥", " ge "},
                                                              {"<=", " le "},
                                                              {"≤", " le "},
                                                              {">", " gt "},
                                                              {"<", " lt "},
                                                              {"+", " plus "},
                                                              {"∞", " inf "},
                                                              {"[", " [ "},
                                                              {"]", " ] "},
                                                              {"(", " ( "},
                                                              {")", " ) "}}}) {
    if (const std::size_t at = text.find(sign); at != std::string::npos) text.replace(at, sign.size(), word);
  }
  std::string pattern;
  for (const std::string_view token : tokens_of(text)) {
    if (all_digits(token) && token.size() <= 3) {
      ages.push_back(value_of(token));
      pattern += '#';
    } else if (is_one_of(token, "[|]|(|)")) {
      pattern += token;
    } else if (is_one_of(token, "plus|ge|inf|infinity|up|more|mas|mais|piu|mehr|older|over|above|gt|alter|oltre")) {
      pattern += ages.empty() && !is_one_of(token, "ge|plus") ? '>' : '+';
    } else if (is_one_of(token, "lt|le|under|below|less|younger|unter|moins|menos")) {
      pattern += token == "lt" || (ages.empty() && token != "le") ? '<' : '=';
    } else if (token == "代") {
      pattern += 'x';
    } else if (!is_one_of(token, age_fillers)) {
      return std::nullopt;
    }
  }
  return pattern;
}

}  // namespace

AgeBand AgeBand::other_reading() const {
  if (!is_doubtful) return *this;
  return std::isinf(until) ? AgeBand{from - 1, until} : AgeBand{from, until - 1};
}

std::optional<AgeBand> parse_age_band(std::string_view label) {
  constexpr std::size_t longest_band = 40;
  // A point between digits is a fraction, except where R has made `X0.4` of `0-4`.
  if (label.size() > longest_band ||
      (label.find('.') != std::string_view::npos && !label.starts_with('X') &&
       is_digit(label[std::min(label.find('.') + 1, label.size() - 1)])) ||
      label.starts_with('-'))
    return std::nullopt;
  std::vector<double> ages;
  const std::string pattern = pattern_of(label, ages).value_or("");
  if (pattern.empty() || ages.empty()) return std::nullopt;
  const double first = ages.front(), last = ages.back();
  if (last < first) return std::nullopt;
  if (pattern == "#") return AgeBand{first, first + 1};
  if (pattern == "##") return AgeBand{first, last + 1, last > first};
  if (pattern == "[##]") return AgeBand{first, last + 1, true};
  if (is_one_of(pattern, "[##)|[##[|(##]|#=#|#<#")) return AgeBand{first, last};
  if (is_one_of(pattern, "#+|+#|[#+)|[#+]|[#+[|[#)|(#+]|(#+)|#++")) return AgeBand{first, no_end};
  if (pattern == ">#") return AgeBand{first + 1, no_end, true};
  if (pattern == "#x") return AgeBand{first, first + 10};
  if (pattern == "<#" || pattern == "#<") return AgeBand{0, first};
  if (pattern == "=#" || pattern == "#=") return AgeBand{0, first + 1};
  return std::nullopt;
}

std::optional<AgeBand> parse_age(std::string_view label) {
  const std::optional<double> age = parse_number(label, DecimalMark::point);
  return age ? AgeBand{std::floor(*age), std::floor(*age) + 1} : parse_age_band(label);
}

std::vector<std::optional<AgeBand>> age_bands_of(const std::vector<std::string>& labels) {
  std::vector<std::optional<AgeBand>> bands;
  std::set<double> starts, ends;
  bool has_range = false;
  for (const std::string& label : labels) {
    const std::optional<AgeBand> band = bands.emplace_back(parse_age_band(label));
    if (!band) continue;
    starts.insert(band->from);
    has_range = has_range || band->until != band->from + 1;
  }
  if (!has_range) return {};
  // The open bands come second, since the ends of the others settle them.
  for (const bool open : {false, true}) {
    const auto fits = [&](const AgeBand& band) {
      return open ? ends.contains(band.from) : starts.contains(band.until);
    };
    for (std::optional<AgeBand>& band : bands) {
      if (!band || std::isinf(band->until) != open) continue;
      if (!fits(*band) && fits(band->other_reading())) band = band->other_reading();
      if (fits(*band)) band->is_doubtful = false;
      ends.insert(band->until);
    }
  }
  return bands;
}

}  // namespace epic::tables
