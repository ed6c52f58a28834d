// Shares an expression of the whole population among the levels of one dimension.
//
// The test is homogeneity in the level's own people. `gamma*I` has degree 1, so its levels add up to the original, and
// `I/N` has degree 0, so a level can read its own. `1 - N/K` is neither: it is about the whole, and reads the totals.
#pragma once

#include <optional>

#include "compiler/passes/strata.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::passes {

/// Whether `e` grows with an element that `wanted` picks: as a factor, or as a term of one. `N` does not count.
bool carries(Expr e, const std::function<bool(Expr)>& wanted);

class LevelParts {
 public:
  LevelParts(const Strata& strata, const Stratum& stratum) : strata_(strata), stratum_(stratum) {}

  /// Nothing if `e` is not homogeneous.
  std::optional<double> degree(Expr e);
  /// Whether `e` is a number of the level's people, which has a total: `I`, `N`, a flow, or `let X = I + A`.
  bool is_count(Expr e);
  /// The first parameter in `e` that differs by level and is no count, or null.
  Expr ratio_by_level(Expr e);
  /// Whether `e` divides by such a parameter. `I/x[a]` may be a prevalence as well as a flow, and only a flow adds up.
  bool divides_by_level(Expr e);
  /// The sum over the levels.
  [[nodiscard]] Expr total(Expr e) const;

  /// `e` with each count replaced by its total.
  Expr pooled(Expr e);
  /// The same, except where the level can read its own. For conditions, and for rates per person.
  Expr per_person(Expr e);

  /// How to share an amount that is not in proportion to any of the level's counts.
  struct Sharing {
    /// Those who leave, if any do: it is then shared as they are.
    Expr source;
    /// Otherwise it gets this share.
    std::function<Expr()> split;
    /// Told of each amount that is shared.
    std::function<void(Expr)> on_sharing;
  };
  /// The level's part of a rate or a number of people.
  Expr part(Expr e, const Sharing& sharing);

 private:
  std::optional<double> find_degree(Expr e);
  std::optional<double> common_degree(const Exprs& parts);
  [[nodiscard]] bool is_counted_name(Expr e) const;
  Expr on_totals(Expr e, bool keeps_ratios, bool is_compared = false);
  Expr part_of_product(Expr product, const Sharing& sharing, Rewriter& part_of);
  Expr shared(Expr e, const Sharing& sharing);

  const Strata& strata_;
  const Stratum& stratum_;
  std::unordered_map<Expr, std::optional<double>> degrees_;
  std::unordered_map<Expr, Expr> ratios_;
};

}  // namespace epic::passes
