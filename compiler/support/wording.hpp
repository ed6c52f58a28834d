// Small pieces of the sentences that messages and summaries are made of.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epic::inline support {

std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// "a, b and c", cut short when the list is long.
std::string listed(const std::vector<std::string>& names, std::string_view last = "and");

/// The same, with each name in backquotes.
std::string quoted_list(std::vector<std::string> names, std::string_view last = "and");

/// "did you mean `gamma`?" if one of the candidates is close to `word`; otherwise `fallback`.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates, std::string fallback = {});

/// "1 row", "3 rows".
std::string counted(std::size_t count, std::string_view noun, std::string_view plural = {});

/// The shortest text that reads back as the same double.
std::string exact_number(double value);

/// A number for people to read.
std::string rounded_number(double value, int digits = 4);

/// The number of characters in UTF-8 text.
std::size_t text_width(std::string_view text);

/// Text with control characters replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);

}  // namespace epic::inline support
