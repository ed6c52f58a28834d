#include "compiler/tables/number_formats.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <initializer_list>

namespace epic::tables {
namespace {

/// One section of a format's code, without its literal text.
struct SectionCodes {
  /// A letter for each run of one, as `ymd` for `yyyy-mm-dd`. The name of a month is `M`.
  std::string fields;
  std::string condition;
  bool has_digits = false, has_text = false, elapsed = false, system_date = false, system_time = false;
};

/// A condition, a unit of elapsed time, a locale or a colour.
void read_bracket(std::string_view inside, SectionCodes& codes) {
  if (inside.empty()) return;
  if (inside.find_first_of("<>=") == 0) codes.condition = inside;
  if (inside.find_first_of("hms") == 0 && inside.find_first_not_of(inside[0]) == std::string_view::npos) {
    codes.elapsed = true;
  }
  // These stand for the system's own formats, whatever codes follow.
  if (inside == "$-f800" || inside == "$-x-sysdate") codes.system_date = true;
  if (inside == "$-f400" || inside == "$-x-systime") codes.system_time = true;
}

/// Takes one section, and the `;` after it, off the front of a code in lower case.
SectionCodes take_section(std::string_view& code) {
  SectionCodes codes;
  while (!code.empty() && code[0] != ';') {
    const char c = code[0];
    std::size_t size = 1;
    if (c == '"' || c == '[') {
      size = std::min(code.find(c == '"' ? '"' : ']', 1), code.size()) + 1;
      if (c == '[') read_bracket(code.substr(1, size - 2), codes);
    } else if (c == '\\' || c == '_' || c == '*') {
      size = 2;
    } else if (code.starts_with("am/pm") || code.starts_with("a/p")) {
      size = code[1] == 'm' ? 5 : 3;
    } else if (code.starts_with("general") || code.starts_with("standard") || c == '0' || c == '#' || c == '?') {
      codes.has_digits = true;
    } else if (code.starts_with(".0") && (codes.fields.ends_with('s') || codes.elapsed)) {
      size = code.find_first_not_of('0', 1);
    } else if (c == '@') {
      codes.has_text = true;
    } else if (std::string_view("ymdhseba").find(c) != std::string_view::npos) {
      size = std::min(code.find_first_not_of(c), code.size());
      // `e` and `bb` are the year of an era, and `aaa` is the day of the week.
      const bool is_year = c == 'e' || (c == 'b' && size > 1), is_day = c == 'a' && size > 2;
      codes.fields += is_year ? 'y' : is_day ? 'd' : c == 'm' && size > 2 ? 'M' : c;
    }
    code.remove_prefix(std::min(size, code.size()));
  }
  if (!code.empty()) code.remove_prefix(1);
  return codes;
}

Shown shown_by(const SectionCodes& codes) {
  if (codes.system_date) return Shown::day;
  if (codes.system_time) return Shown::clock;
  if (codes.has_digits) return Shown::number;
  if (codes.elapsed) return Shown::duration;
  std::string fields = codes.fields;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    // `m` is minutes after hours or before seconds, and otherwise the month.
    const bool minutes = (i > 0 && fields[i - 1] == 'h') || (i + 1 < fields.size() && fields[i + 1] == 's');
    if (fields[i] == 'm' && !minutes) fields[i] = 'M';
  }
  const auto has = [&](const char* any) { return fields.find_first_of(any) != std::string::npos; };
  if (has("hms")) return has("yMd") ? Shown::day : Shown::clock;
  return has("d") ? Shown::day : has("M") ? Shown::month : has("y") ? Shown::year : Shown::number;
}

}  // namespace

NumberFormat::NumberFormat(std::string_view code) {
  std::string lower(code);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  // A fourth section is for text.
  constexpr std::size_t most_sections = 3;
  for (std::string_view rest = lower; !rest.empty() && sections_.size() < most_sections;) {
    const SectionCodes codes = take_section(rest);
    if (codes.has_text) break;
    Section& section = sections_.emplace_back(Section{shown_by(codes)});
    const std::string& condition = codes.condition;
    section.comparison = condition.substr(0, condition.find_first_not_of("<>= "));
    std::from_chars(condition.data() + section.comparison.size(), condition.data() + condition.size(), section.bound);
  }
  // Without conditions, the sections are for positive numbers, negative ones and zero.
  if (sections_.size() > 1 && sections_[0].comparison.empty())
    sections_[0].comparison = sections_.size() == 2 ? ">=" : ">";
  if (sections_.size() > 2 && sections_[1].comparison.empty()) sections_[1].comparison = "<";
}

NumberFormat NumberFormat::built_in(int id) {
  const auto among = [&](std::initializer_list<int> ids) { return std::ranges::count(ids, id) > 0; };
  // 27 to 36 and 50 to 58 are East Asian, and 71 to 81 Thai (18.8.30).
  Shown shown = Shown::number;
  if (among({14, 15, 16, 22, 28, 29, 30, 31, 35, 51, 53, 54, 56, 58, 71, 72, 73, 77, 81})) shown = Shown::day;
  if (among({17, 74})) shown = Shown::month;
  if (among({27, 34, 36, 50, 52, 55, 57})) shown = Shown::day_or_month;
  if (among({18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80})) shown = Shown::clock;
  if (among({46, 79})) shown = Shown::duration;
  NumberFormat format;
  format.sections_.push_back({shown});
  return format;
}

Shown NumberFormat::shows(double value) const {
  for (const auto& [shown, comparison, bound] : sections_) {
    const char sign = value < bound ? '<' : value > bound ? '>' : '=';
    if (comparison.empty() || comparison.find(sign) != std::string::npos) return shown;
  }
  return Shown::number;
}

}  // namespace epic::tables
