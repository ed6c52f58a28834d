// Who is wholly susceptible. Vaccination and recovery are immunity, which R0 leaves out. Age, place and risk are not,
// and R0 keeps them at their disease-free proportions.
#pragma once

#include "compiler/epidemic/groups.hpp"
#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

struct Immunity {
  /// Those at risk who differ either by immunity or by risk, where neither the graph nor a name says which.
  struct Rivals {
    Vertices members;
    /// The reading to take: if they differ by immunity, only the most easily infected is susceptible.
    bool by_immunity;
    /// Whether that much is known, though not which one has none.
    bool is_certain;
  };
  /// Those at risk who may have no immunity, with all the rivals.
  Vertices susceptible;
  /// Those whom age keeps from risk, such as larvae. R0 leaves them as they are.
  Vertices exempt;
  std::vector<Rivals> rivals;
};

Immunity read_immunity(const CanonicalGraph& graph, const Roles& roles);

/// Puts everyone from some positions of the state into others, in proportion to those who are there.
struct Transfer {
  std::vector<std::size_t> from;
  std::vector<Group::Member> to;

  void carry_out(std::vector<double>& state) const;
};
using Transfers = std::vector<Transfer>;

/// Returns the infected people to those at risk whom they came from, to the `susceptible` where there is a choice.
Transfers cures(const CanonicalGraph& graph, const Roles& roles, const Vertices& susceptible);

/// Makes all but the `exempt` susceptible, each in their own stratum.
Transfers losses_of_immunity(const Roles& roles, const Vertices& susceptible, const Vertices& exempt);

}  // namespace epic::epidemic
