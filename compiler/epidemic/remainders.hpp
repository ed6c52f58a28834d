// Finds what may be an eliminated compartment: a total, less the states that share it.
#pragma once

#include "compiler/epidemic/terms.hpp"

namespace epic::epidemic {

struct Remainder {
  enum class Evidence {
    /// It is written out, as in `let R = N - S - I` or `(1 - x)`.
    written,
    /// A bracket that holds it was multiplied out.
    multiplied_out,
    /// The total is a state with its own equation.
    total_state,
    /// Those who recover go nowhere, and the population seems to have the size `N`, or 1.
    left_out,
  };
  Evidence evidence;
  /// Fixed, or the element of a state.
  Expr total;
  /// Elements, or sums of them over levels.
  Exprs members;
  /// The definition that names it, if there is one.
  Expr definition = nullptr;

  [[nodiscard]] Expr value() const;
};

/// If `e` is a multiple of a remainder: that, and the multiple.
std::optional<std::pair<Remainder, Expr>> as_remainder(Expr e);

/// Likeliest first. `arcs` are those of the draft as it stands.
std::vector<Remainder> possible_remainders(const Draft& draft, const std::vector<Arc>& arcs, const Context& context);

/// Whether people move along the arc because another state is there.
bool is_contact(const Arc& arc, const TermExpander& expander);

}  // namespace epic::epidemic
