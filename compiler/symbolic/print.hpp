// Expressions as .epi text or as LaTeX.
#pragma once

#include <functional>

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

enum class Notation { text, latex };

struct PrintStyle {
  Notation notation = Notation::text;
  /// Spells a constant subscript of an element, or returns nothing to have it printed as a number.
  std::function<std::string(const Symbol*, std::size_t axis, double value)> level = {};
};

/// As text, this is a .epi expression with the same value.
std::string print(Expr e, const PrintStyle& style = {});

/// `beta_1` as `\beta_{1}`, and so on.
std::string latex_name(std::string_view name);

/// Any text, made safe inside a formula.
std::string latex_text(std::string_view text);

/// The number of leaves in the printed form, saturating instead of overflowing.
double printed_size(Expr e);

}  // namespace epic::inline symbolic
