#include "compiler/support/source.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::inline support {
namespace {

using namespace std::string_view_literals;

/// The length of the UTF-8 character that `bytes` starts with, or 0 if it starts with none. glibc's own check lets
/// numbers past U+10FFFF through.
std::size_t character_length(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > bytes.size()) return 0;
  char32_t number = lead & (0x7FU >> length);
  for (const char byte : bytes.substr(1, length - 1)) {
    if ((static_cast<unsigned char>(byte) & 0xC0U) != 0x80U) return 0;
    number = number << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  return number >= least[length] && number <= 0x10FFFF && (number < 0xD800 || number > 0xDFFF) ? length : 0;
}

/// The position of the first byte from `at` on that is not UTF-8, or else the size.
std::size_t next_stray_byte(std::string_view bytes, std::size_t at) {
  while (at < bytes.size()) {
    const std::size_t length = character_length(bytes.substr(at));
    if (length == 0) break;
    at += length;
  }
  return at;
}

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(bytes.size() * 3, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// UTF-16 without a byte-order mark gives itself away by the zero half of each Latin letter.
bool mostly_zero_at(std::string_view bytes, std::size_t parity) {
  std::size_t zeros = 0;
  for (std::size_t i = parity; i < bytes.size(); i += 2) zeros += bytes[i] == '\0' ? 1 : 0;
  return zeros > bytes.size() / 4;
}

/// UTF-8 into which another editor has put a few letters of Windows-1252.
std::optional<std::string> with_stray_bytes_mended(std::string_view bytes) {
  constexpr std::size_t most_strays = 1000;
  std::string text;
  std::size_t sound = 0, strays = 0;
  while (!bytes.empty()) {
    const std::size_t length = character_length(bytes);
    if (length > 0) {
      text += bytes.substr(0, length);
    } else if (const auto letter = to_utf8(bytes.substr(0, 1), "WINDOWS-1252"); letter && ++strays <= most_strays) {
      text += *letter;
    } else {
      return std::nullopt;
    }
    sound += length > 1 ? 1 : 0;
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return sound >= strays ? std::optional(text) : std::nullopt;
}

std::optional<std::string> decode(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return to_utf8(bytes, "UTF-32");
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return to_utf8(bytes, "UTF-16");
  if (mostly_zero_at(bytes, 1)) return to_utf8(bytes, "UTF-16LE");
  if (mostly_zero_at(bytes, 0)) return to_utf8(bytes, "UTF-16BE");
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (next_stray_byte(bytes, 0) == bytes.size()) return std::string(bytes);
  if (auto text = with_stray_bytes_mended(bytes)) return text;
  return to_utf8(bytes, "WINDOWS-1252");
}

void normalise_line_ends(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
  // DOS programs end a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.pop_back();
}

}  // namespace

std::string_view Span::text() const {
  return source ? std::string_view(source->text).substr(begin, end - begin) : std::string_view();
}

std::size_t Span::line() const {
  if (!source) return 0;
  const std::size_t first = source->origin == Source::Origin::frame ? 0 : 1;
  return first + std::ranges::count(std::string_view(source->text).substr(0, begin), '\n');
}

std::string Span::line_name() const {
  return fmt::format("{} {}", source && source->origin == Source::Origin::frame ? "row" : "line", line());
}

SourcePtr make_source(std::string name, std::string text, Source::Origin origin) {
  for (std::size_t at = next_stray_byte(text, 0); at < text.size(); at = next_stray_byte(text, at)) text[at] = '?';
  std::ranges::replace(text, '\0', '?');
  return std::make_shared<const Source>(Source{std::move(name), std::move(text), origin});
}

SourcePtr option_source(std::string_view name, std::string text, std::string_view subject) {
  return make_source(option(name, subject), std::move(text), Source::Origin::option);
}

SourcePtr decode_source(std::string name, std::string_view bytes, const Span& wanted_at) {
  std::optional<std::string> text = decode(bytes);
  if (!text || text->find('\0') != std::string::npos) {
    fail(Code::unreadable_file, wanted_at, fmt::format("`{}` is not a text file", name), "save it as UTF-8 text");
  }
  normalise_line_ends(*text);
  return make_source(std::move(name), std::move(*text));
}

}  // namespace epic::inline support
