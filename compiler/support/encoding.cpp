#include "compiler/support/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <memory>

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
    } else if (const Decoded letter = to_utf8(bytes.substr(0, 1), "WINDOWS-1252");
               letter.complete && ++strays <= most_strays) {
      text += letter.text;
    } else {
      return std::nullopt;
    }
    sound += length > 1 ? 1 : 0;
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return sound >= strays ? std::optional(text) : std::nullopt;
}

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

Converter open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  return {reinterpret_cast<std::intptr_t>(converter) == -1 ? nullptr : converter, &iconv_close};
}

}  // namespace

std::size_t next_stray_byte(std::string_view bytes, std::size_t at) {
  while (at < bytes.size()) {
    // Data files are nearly all ASCII, which can be passed over eight bytes at a time.
    if (std::uint64_t eight = 0; bytes.size() - at >= sizeof eight) {
      std::memcpy(&eight, bytes.data() + at, sizeof eight);
      if ((eight & 0x8080'8080'8080'8080U) == 0) {
        at += sizeof eight;
        continue;
      }
    }
    const std::size_t length = character_length(bytes.substr(at));
    if (length == 0) break;
    at += length;
  }
  return at;
}

bool can_decode(const std::string& encoding) { return open_converter(encoding) != nullptr; }

Decoded to_utf8(std::string_view bytes, const std::string& encoding) {
  const Converter converter = open_converter(encoding);
  Decoded decoded;
  if (!converter) return decoded;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  std::array<char, 1 << 12> block{};
  const auto convert = [&](char** from) {
    char* out = block.data();
    std::size_t out_left = block.size();
    const bool faulty = iconv(converter.get(), from, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    decoded.text.append(block.data(), out);
    return !faulty;
  };
  decoded.text.reserve(bytes.size());
  while (in_left > 0) {
    if (!convert(&in)) return decoded;
  }
  // Some converters hold a letter back, in case an accent follows it.
  decoded.complete = convert(nullptr);
  return decoded;
}

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";
  if (bytes.find('\0') == std::string_view::npos) return nullptr;
  return mostly_zero_at(bytes, 1) ? "UTF-16LE" : mostly_zero_at(bytes, 0) ? "UTF-16BE" : nullptr;
}

Decoded decode_text(std::string_view bytes) {
  if (const char* wide = wide_encoding(bytes)) return to_utf8(bytes, wide);
  while (bytes.starts_with(utf8_mark)) bytes.remove_prefix(utf8_mark.size());
  if (is_utf8(bytes)) return {std::string(bytes), true};
  if (auto text = with_stray_bytes_mended(bytes)) return {std::move(*text), true};
  return to_utf8(bytes, "WINDOWS-1252");
}

void normalise_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
  // DOS programs end a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.pop_back();
}

}  // namespace epic::inline support
