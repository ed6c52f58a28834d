// Comparing the words in a file with the words a user typed.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epic::tables {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool all_digits(std::string_view text);

/// Without the spaces around it, no-break and zero-width ones included.
std::string_view trimmed(std::string_view text);

/// In lower case, without accents, with one kind of dash, and with one space for each run of spaces and underscores.
std::string folded(std::string_view text);

/// Runs of digits and runs of letters, without the spaces and the punctuation of dates between them.
std::vector<std::string_view> tokens_of(std::string_view text);

/// What lies between the separators, trimmed.
std::vector<std::string_view> pieces_of(std::string_view text, char separator);

/// The number that the text starts with, or else -1.
int value_of(std::string_view digits);

/// Whether `word` is one of the `|`-separated `choices`.
bool is_one_of(std::string_view word, std::string_view choices);

/// Empty, `NA`, or another program's spelling of it.
bool is_missing(std::string_view text);

/// The label of a row or column that adds up the others.
bool is_total(std::string_view text);

/// The same in a column of labels, where it may also be `All` or `Both sexes`.
bool labels_a_total(std::string_view text);

/// Missing, or a word for that such as `Unknown`.
bool is_unknown(std::string_view text);

}  // namespace epic::tables
