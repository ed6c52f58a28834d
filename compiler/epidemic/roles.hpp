// Infers from the canonical graph which vertices are infected, which are at risk, and which arcs are new infections.
// A reproduction number depends on that split, and differential equations alone do not determine it.
#pragma once

#include "compiler/epidemic/canonical.hpp"
#include "compiler/epidemic/digraph.hpp"
#include "compiler/epidemic/drivers.hpp"

namespace epic::epidemic {

struct ArcRole {
  Drivers drivers;
  /// Whether it belongs in F.
  bool infects = false;
  /// What those who take it add to the attack rate: 1 for cases, imported ones too, and -1 for contacts who return
  /// from quarantine.
  int cases = 0;
};

struct Roles {
  /// In the order of their declarations. `at_risk` are all those that infections leave.
  Vertices infected, at_risk;
  Vertices declared_susceptible;
  /// One for each arc of the graph.
  std::vector<ArcRole> arcs;
  /// Every move of people, by an arc or an event.
  Digraph moves;
  /// The sets of vertices that hold the same people, such as hosts and vectors.
  std::vector<Vertices> populations;
  /// Whether some population is infected only by another, as hosts are by vectors.
  bool alternates = false;
  /// Whether anything flows into those at risk from elsewhere.
  bool replenished = false;
  /// Whether there can be more cases than people: by births, or by a way to be infected twice.
  bool reinfects = false;
  /// Why there is no reproduction number, if there is none.
  std::optional<Diagnostic> doubt;
  /// Warnings about flows that the infected drive but that lead to no infectious state. They may be cases, or people
  /// taking precautions.
  Diagnostics uncounted;

  [[nodiscard]] bool is_infected(const Vertex* vertex) const {
    return vertex && std::ranges::binary_search(infected, vertex, ByNumber());
  }
  [[nodiscard]] bool is_at_risk(const Vertex* vertex) const {
    return vertex && std::ranges::binary_search(at_risk, vertex, ByNumber());
  }
  /// The number of its population, or that of the populations if it has none.
  [[nodiscard]] std::size_t population_of(const Vertex* vertex) const;
  [[nodiscard]] Vertices everyone() const;
};

Roles infer_roles(const CanonicalGraph& graph, const Context& context = background_context());

/// `infected E, I`, without the stand-ins.
std::string infected_statement(const CanonicalGraph& graph, Vertices infected);

}  // namespace epic::epidemic
