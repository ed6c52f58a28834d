// The equilibria of a model over a range of one parameter, and the points where their stability changes.
#pragma once

#include "runtime/analysis/continuation.hpp"

namespace epic::analysis {

struct BifurcationDiagram {
  /// Where the elements of an equilibrium are in the state, and which of them are infected.
  std::vector<std::size_t> positions;
  std::vector<bool> infected;
  /// Those with a stable stretch come first.
  std::vector<Branch> branches;
  /// In the order of the parameter.
  std::vector<Bifurcation> points;
  /// Whether the population grows without end, so that the states are its proportions, at its initial size.
  bool in_proportions = false;
  /// Why branches may be missing, if the search for their starts gave a reason.
  std::string gap = {};
};

BifurcationDiagram bifurcate(const Model& model, const ParameterRef& ref, Interval range, const Tolerances& tolerances,
                             const Context& context);

}  // namespace epic::analysis
