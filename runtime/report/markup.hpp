#pragma once

#include <string>

namespace epic::report {

/// Any bytes, made safe as text or as a quoted attribute in HTML and XML. What XML cannot hold becomes U+FFFD.
std::string escaped(std::string_view text);

/// At most `most` characters, the last of them an ellipsis if some were cut.
std::string shortened(std::string_view text, std::size_t most);

/// A number that starts the text, rounded if it has the many decimals of a quotient: 0.3333 for a third.
std::string without_long_decimals(std::string_view text);

}  // namespace epic::report
