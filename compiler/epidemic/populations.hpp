// Which vertices hold the same people, and how infection passes between such populations.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

/// Completes `roles` from `populations` on. `onward` has the edges that need no contact.
void find_populations(const CanonicalGraph& graph, const Digraph& onward, Roles& roles);

/// Whether the two are infected by the same force of infection, up to a factor. The vaccinated and the unvaccinated
/// are; people in different places, or with different contacts, are not.
bool share_force_of_infection(const CanonicalGraph& graph, const Roles& roles, const Vertex* a, const Vertex* b);

/// Whether births are shared out between the two.
bool share_births(const CanonicalGraph& graph, const Vertex* a, const Vertex* b);

}  // namespace epic::epidemic
