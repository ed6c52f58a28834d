#include "runtime/report/markup.hpp"

#include <fmt/core.h>

#include <cmath>

#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80; }

/// The bytes of the first character, or 0 if it is not valid UTF-8 or not allowed in XML.
std::size_t xml_character_size(std::string_view text) {
  const unsigned lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= 0x20 || lead == '\n' || lead == '\t' ? 1 : 0;
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return 0;
  unsigned code = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    if (!continues_character(text[i])) return 0;
    code = code << 6U | (static_cast<unsigned char>(text[i]) & 0x3FU);
  }
  const bool overlong = code < (size == 4 ? 0x10000U : size == 3 ? 0x800U : 0x80U);
  const bool excluded = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
  return overlong || excluded ? 0 : size;
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  for (std::size_t size = 0; !text.empty(); text.remove_prefix(std::max<std::size_t>(size, 1))) {
    size = xml_character_size(text);
    switch (text[0]) {
      case '&': out += "&amp;"; break;
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '"': out += "&quot;"; break;
      case '\'': out += "&#39;"; break;
      default: out += size ? text.substr(0, size) : "\uFFFD";
    }
  }
  return out;
}

std::string shortened(std::string_view text, std::size_t most) {
  if (text_width(text) <= most) return std::string(text);
  std::size_t end = 0;
  for (std::size_t characters = 1; characters < most && end < text.size(); ++characters) {
    do ++end;
    while (end < text.size() && continues_character(text[end]));
  }
  return std::string(text.substr(0, end)) + "…";
}

std::string without_long_decimals(std::string_view text) {
  const std::string digits(text.substr(0, text.find_first_not_of("0123456789.")));
  if (digits.size() < 13 || digits.find('.') == std::string::npos) return std::string(text);
  const double value = std::stod(digits);
  const std::string rounded = value < 1000 ? fmt::format("{:.4g}", value) : fmt::format("{:.0f}", value);
  // 0.99999 must not be shown as 1, or `1 - x` would seem to be zero. Closer than this, it is 1 but for rounding.
  constexpr double rounding_error = 1e-12;
  return (value < 1000 && rounded.find('.') == std::string::npos &&
                  std::abs(std::stod(rounded) - value) > rounding_error
              ? digits
              : rounded) +
         std::string(text.substr(digits.size()));
}

}  // namespace epic::report
