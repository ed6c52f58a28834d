// Comparing the words in a file with the words a user typed.
#pragma once

#include <string>
#include <string_view>

namespace epic::tables {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool all_digits(std::string_view text);

/// Without the spaces around it, no-break and zero-width ones included.
std::string_view trimmed(std::string_view text);

/// In lower case, without accents, with one kind of dash, and with one space for each run of spaces and underscores.
std::string folded(std::string_view text);

/// Whether `word` is one of the `|`-separated `choices`.
bool is_one_of(std::string_view word, std::string_view choices);

/// Empty, `NA`, or another program's spelling of it.
bool is_missing(std::string_view text);

/// The label of a row or column that adds up the others.
bool is_total(std::string_view text);

}  // namespace epic::tables
