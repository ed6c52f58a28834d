#include "compiler/support/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace epic::inline support {
namespace {

/// The restricted Damerau–Levenshtein distance, ignoring case: a swap of neighbours is one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); };
  std::vector<std::vector<std::size_t>> edits(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        edits[i][j] = i + j;
        continue;
      }
      edits[i][j] = std::min(
          {edits[i - 1][j] + 1, edits[i][j - 1] + 1, edits[i - 1][j - 1] + (same(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
        edits[i][j] = std::min(edits[i][j], edits[i - 2][j - 2] + 1);
      }
    }
  }
  return edits[a.size()][b.size()];
}

}  // namespace

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) text += separator;
    text += parts[i];
  }
  return text;
}

std::string listed(const std::vector<std::string>& names, std::string_view last) {
  constexpr std::size_t most = 20;
  if (names.size() < 2) return join(names, "");
  if (names.size() > most) {
    return fmt::format("{} {} {} more", join({names.begin(), names.begin() + most - 1}, ", "), last,
                       names.size() - most + 1);
  }
  return fmt::format("{} {} {}", join({names.begin(), names.end() - 1}, ", "), last, names.back());
}

std::string quoted_list(std::vector<std::string> names, std::string_view last) {
  for (std::string& name : names) name = fmt::format("`{}`", name);
  return listed(names, last);
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates, std::string fallback) {
  constexpr std::size_t longest = 64;
  const std::size_t width = text_width(word);
  std::size_t best = width < 2 ? 1 : 2 + width / 6;
  for (const std::string& candidate : candidates) {
    if (word.size() > longest || candidate.size() > longest || candidate == word) continue;
    if (const std::size_t distance = edit_distance(word, candidate); distance < best) {
      best = distance;
      fallback = fmt::format("did you mean `{}`?", candidate);
    }
  }
  return fallback;
}

std::string counted(std::size_t count, std::string_view noun, std::string_view plural) {
  if (count == 1) return fmt::format("1 {}", noun);
  return plural.empty() ? fmt::format("{} {}s", count, noun) : fmt::format("{} {}", count, plural);
}

std::string exact_number(double value) { return std::isnan(value) ? "nan" : fmt::format("{}", value + 0.0); }

std::string rounded_number(double value, int digits) {
  // Populations are written in full. Past this, an exponent is easier to read.
  constexpr double largest_in_full = 1e12;
  const double size = std::abs(value);
  if (size >= std::pow(10, digits) - 0.5 && size < largest_in_full) return fmt::format("{:.0f}", value);
  return std::isnan(value) ? "nan" : fmt::format("{:.{}g}", value + 0.0, digits);
}

std::size_t text_width(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char c) { return (c & 0xC0U) != 0x80U; });
}

std::string printable(std::string_view text) {
  std::string shown(text);
  for (char& c : shown) {
    if (c == '\t' || c == '\n') c = ' ';
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7F') c = '?';
  }
  // U+0080 to U+009F are controls too.
  for (std::size_t at = shown.find('\xC2'); at != std::string::npos; at = shown.find('\xC2', at + 1)) {
    if (at + 1 < shown.size() && (static_cast<unsigned char>(shown[at + 1]) & 0xE0U) == 0x80U)
      shown.replace(at, 2, "?");
  }
  return shown;
}

}  // namespace epic::inline support
