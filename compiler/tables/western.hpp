// Nearly any bytes decode as Windows-1252, so only the words that result show whether a file is in it.
#pragma once

#include <string_view>

namespace epic::tables {

/// An ASCII letter, or any byte beyond ASCII.
constexpr bool is_word_byte(char c) {
  return static_cast<unsigned char>(c) >= 0x80 || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// Whether a run of such bytes, read as Windows-1252, is spelt as a word of a Western language could be.
bool looks_western(std::string_view word);

}  // namespace epic::tables
