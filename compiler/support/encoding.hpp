// From the bytes of a file to UTF-8.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace epic::inline support {

/// The byte-order mark.
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// The position of the first byte from `at` on that is not UTF-8, or else the size.
std::size_t next_stray_byte(std::string_view bytes, std::size_t at);

inline bool is_utf8(std::string_view bytes) { return next_stray_byte(bytes, 0) == bytes.size(); }

struct Decoded {
  /// Unless it is `complete`, all that comes before the first byte that does not decode.
  std::string text;
  bool complete = false;
};

/// Whether iconv knows this name.
bool can_decode(const std::string& encoding);

Decoded to_utf8(std::string_view bytes, const std::string& encoding);

/// iconv's name for the form of UTF-16 or UTF-32 that the bytes are in, or null.
const char* wide_encoding(std::string_view bytes);

/// As Unicode if it can be, and else as Windows-1252. Drops a byte-order mark.
Decoded decode_text(std::string_view bytes);

void normalise_line_ends(std::string& text);

}  // namespace epic::inline support
