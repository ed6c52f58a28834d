// The spellings of one number.
#pragma once

#include <optional>
#include <string_view>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

/// A finite number with this decimal mark. Thousands marks must stand where thousands are; `12%` is 0.12.
std::optional<double> parse_number(std::string_view text, DecimalMark mark);

/// Whether the text is a number under either decimal mark.
bool is_number(std::string_view text);

/// A small whole number such as a year or a week: `7`, `07` or `7.0`.
std::optional<int> parse_whole(std::string_view text);

}  // namespace epic::tables
