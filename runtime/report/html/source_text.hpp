// A model's own text, for a page.
#pragma once

#include "compiler/support/source.hpp"

namespace epic::report {

/// HTML, with keywords, numbers, quoted text and comments marked.
std::string highlighted(std::string_view source);

/// The comment that ends the line on which a span starts, without its `#`.
std::string_view comment_beside(const Span& span);

}  // namespace epic::report
