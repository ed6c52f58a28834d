// Formulas for a web page. They are translated from the printer's LaTeX, so that the two cannot disagree.
#pragma once

#include <string>
#include <vector>

namespace epic::report {

/// One `<math>` element.
std::string mathml(std::string_view latex);

/// One for each term of a sum, so that a long one can wrap between them.
std::vector<std::string> mathml_terms(std::string_view latex);

/// "β" for "beta". Empty for any other word.
std::string_view greek_letter(std::string_view name);

}  // namespace epic::report
