// A sliding state spends its time on the two sides of a threshold, and none exactly on it. A model whose rates make a
// third case of the threshold itself may mean something else, as it does for whole people.
#pragma once

#include <set>

#include "runtime/events/sliding_field.hpp"

namespace epic::events {

/// For the surfaces of `field`, at a break. Each condition is looked at once, and noted in `seen`.
Diagnostics warn_of_exact_ties(const Dynamics& dynamics, const SlidingField& field, const Values& values,
                               std::set<const void*>& seen);

}  // namespace epic::events
