// Lets the levels of a stratified model infect each other. In an infection, each driver X becomes its total, or with a
// contact matrix N*sum(b, C[a, b]*X[b]/N[b]), and the population is the whole one.
//
// Infections are found term by term, so that flows, reactions and equations give the same model.
#pragma once

#include <deque>

#include "compiler/passes/level_parts.hpp"

namespace epic::passes {

class Contacts {
 public:
  /// For the strata whose `own` index is in `own`.
  Contacts(const Strata& strata, Shape own);

  /// Rewrites the infections among the terms of a total rate. `source` may be null.
  Expr in_rate(Expr rate, Expr source, bool is_infection);
  /// Rewrites a rate for each person at risk: a force of infection.
  Expr force(Expr e, Expr source = nullptr);
  /// Rewrites a `let` that infections read, which is an incidence or a force.
  Expr in_definition(Expr body);
  Expr pooled(Expr e);

  /// Whether a driver other than `source` has a part in `e`, besides its part in the population.
  bool is_driven(Expr e, Expr source = nullptr);
  /// Whether `e` has a parameter in common with an infection, as the tracing of contacts has.
  [[nodiscard]] bool reads_transmission(Expr e) const;

  bool is_driver(Expr e);
  /// Whether `e` is the bare name of a definition such as `let J[a] = I[a] + eta[a]*A[a]`, which is one driver.
  bool is_weighted_count(Expr e);
  [[nodiscard]] bool has_mixed() const { return has_mixed_; }

 private:
  Expr in_product(Expr product, Expr source, bool is_known, const std::function<Expr(Expr, bool)>& rewrite);
  bool is_count(Expr e);
  bool is_whole_population(Expr e, Expr source);
  bool is_remainder(Expr e);
  Expr mixed(Expr driver);
  [[nodiscard]] Expr population_around(Expr driver) const;
  void note_populations(Expr e);

  const Strata& strata_;
  Shape own_;
  std::vector<const Stratum*> active_;
  std::deque<LevelParts> parts_;
  /// The totals `N[…]` that the rate reads.
  Exprs populations_;
  bool has_mixed_ = false;
};

}  // namespace epic::passes
