#include "compiler/tables/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace epic::tables {
namespace {

constexpr std::array<std::string_view, 8> spaces = {" ", "\t", "\n", "\u00A0", "\u2009", "\u202F", "\u200B", "\uFEFF"};

/// The plain letter for each of U+00C0 to U+00FF, or `.` where there is none.
constexpr std::string_view unaccented = "aaaaaa.ceeeeiiii.nooooo.ouuuuy..aaaaaa.ceeeeiiii.nooooo.ouuuuy.y";

/// The same for U+0100 to U+017F, the letters of Central Europe and Turkey.
constexpr std::string_view unaccented_extended =
    "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiii..jjkk.llllllllllnnnnnn...oooooo.."
    "rrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzz.";

std::size_t leading_space(std::string_view text) {
  if (text.empty() || (text.front() > ' ' && text.front() < '\x7F')) return 0;
  const auto* found = std::ranges::find_if(spaces, [&](std::string_view space) { return text.starts_with(space); });
  return found == spaces.end() ? 0 : found->size();
}

/// Appends the folded form of a character that takes two bytes in UTF-8.
void append_folded(std::string& out, unsigned code) {
  if (code >= 0x300 && code <= 0x36F) return;  // An accent stored apart from its letter.
  if (code >= 0xC0 && code <= 0xFF && unaccented[code - 0xC0] != '.') {
    out += unaccented[code - 0xC0];
    return;
  }
  if (code >= 0x100 && code <= 0x17F && unaccented_extended[code - 0x100] != '.') {
    out += unaccented_extended[code - 0x100];
    return;
  }
  const bool greek_or_cyrillic_capital = (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F);
  if (greek_or_cyrillic_capital) code += 0x20;
  out += static_cast<char>(0xC0U | code >> 6U);
  out += static_cast<char>(0x80U | (code & 0x3FU));
}

}  // namespace

bool all_digits(std::string_view text) { return !text.empty() && std::ranges::all_of(text, is_digit); }

std::string_view trimmed(std::string_view text) {
  while (const std::size_t size = leading_space(text)) text.remove_prefix(size);
  while (!text.empty() && (text.back() <= ' ' || text.back() >= '\x7F')) {
    const auto* found = std::ranges::find_if(spaces, [&](std::string_view space) { return text.ends_with(space); });
    if (found == spaces.end()) break;
    text.remove_suffix(found->size());
  }
  return text;
}

std::string folded(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text.front());
    std::size_t size = first == '_' ? 1 : leading_space(text);
    if (size > 0) {
      if (!out.empty() && out.back() != ' ') out += ' ';
    } else if (text.starts_with("–") || text.starts_with("—") || text.starts_with("−")) {
      out += '-';
      size = 3;
    } else if ((first & 0xE0U) == 0xC0U && text.size() > 1) {
      append_folded(out, (first & 0x1FU) << 6U | (static_cast<unsigned char>(text[1]) & 0x3FU));
      size = 2;
    } else {
      out += static_cast<char>(first >= 'A' && first <= 'Z' ? first - 'A' + 'a' : first);
      size = 1;
    }
    text.remove_prefix(size);
  }
  if (out.ends_with(' ')) out.pop_back();
  return out;
}

std::vector<std::string_view> tokens_of(std::string_view text) {
  const auto is_punctuation = [](char c) { return c == ' ' || c == '-' || c == '/' || c == '.' || c == ','; };
  std::vector<std::string_view> tokens;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = at;
    while (end < text.size() && !is_punctuation(text[end]) && is_digit(text[end]) == is_digit(text[at])) ++end;
    if (end > at) tokens.push_back(text.substr(at, end - at));
    at = std::max(end, at + 1);
  }
  return tokens;
}

std::vector<std::string_view> pieces_of(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t at = 0, end = 0; at <= text.size(); at = end + 1) {
    end = std::min(text.find(separator, at), text.size());
    pieces.push_back(trimmed(text.substr(at, end - at)));
  }
  return pieces;
}

int value_of(std::string_view digits) {
  int value = -1;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

bool is_one_of(std::string_view word, std::string_view choices) {
  while (!choices.empty()) {
    const std::size_t end = std::min(choices.find('|'), choices.size());
    if (choices.substr(0, end) == word) return true;
    choices.remove_prefix(std::min(end + 1, choices.size()));
  }
  return false;
}

bool is_missing(std::string_view text) {
  if (text.empty()) return true;
  return text.size() <= 4 && !is_digit(text.back()) &&
         is_one_of(folded(text), "na|n/a|n.a.|#n/a|<na>|nan|nat|null|none|.|..");
}

bool is_total(std::string_view text) {
  if (text.ends_with(':')) text.remove_suffix(1);
  return is_one_of(folded(text), "total|totals|grand total|sum|totale|totaal|gesamt|insgesamt|summe");
}

bool labels_a_total(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) &&
         (is_total(text) || is_one_of(folded(text),
                                      "all|all ages|all age groups|all regions|all sexes|both|both sexes|overall|"
                                      "persons|tous|tous ages|ensemble|alle|todos|todas|tutti|ambos"));
}

bool is_unknown(std::string_view text) {
  return is_missing(text) ||
         (!is_digit(text[0]) &&
          is_one_of(folded(text),
                    "?|-|unknown|unk|missing|not stated|not known|not reported|unspecified|unbekannt|"
                    "inconnu|desconocido|ignorado|sconosciuto|non nota|onbekend|不明"));
}

}  // namespace epic::tables
