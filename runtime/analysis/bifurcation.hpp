// The equilibria of a model over a range of one parameter, and the points where their stability changes.
#pragma once

#include "runtime/analysis/continuation.hpp"

namespace epic::analysis {

struct BifurcationDiagram {
  /// Where the elements of an equilibrium are in the state, and which of them are infected.
  std::vector<std::size_t> positions;
  std::vector<bool> infected;
  std::vector<Branch> branches;
  /// In the order of the parameter.
  std::vector<Bifurcation> points;
};

BifurcationDiagram bifurcate(const Model& model, const ParameterRef& ref, Interval range, const Tolerances& tolerances,
                             const Context& context);

}  // namespace epic::analysis
