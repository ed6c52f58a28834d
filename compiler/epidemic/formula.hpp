// Closed formulas for reproduction numbers: the spectral radius of the next-generation matrix F V⁻¹
// (Diekmann, Heesterbeek & Metz 1990; van den Driessche & Watmough 2002), for models small enough to write out.
#pragma once

#include "compiler/epidemic/closed_forms.hpp"
#include "compiler/epidemic/elimination.hpp"

namespace epic::epidemic {

/// F and V entry by entry, at any state.
struct WrittenMatrices {
  /// Where the infected are in the state bank.
  std::vector<std::size_t> positions;
  ExprMatrix infections, transitions;
};

/// Whether the model is small enough to be written out entry by entry.
bool can_write_out(const Model& model, const Roles& roles);
WrittenMatrices write_out(const CanonicalGraph& graph, const Roles& roles, const Values& values,
                          const Context& context = background_context());

/// F V⁻¹ at a state: the chance of reaching each compartment, times the time spent there, times its transmission.
/// Empty if its entries grow too long. Unless `whole`, columns that nobody is infected into are left zero, which
/// does not change the spectral radius.
ExprMatrix next_generation(const WrittenMatrices& matrices, const ClosedForms& forms, const SymbolicState& state,
                           bool whole = false);

/// The spectral radius, or null if it has no compact form.
Expr radius_formula(const ExprMatrix& matrix);

}  // namespace epic::epidemic
