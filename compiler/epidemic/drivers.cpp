#include "compiler/epidemic/drivers.hpp"

#include <algorithm>

#include "compiler/epidemic/elimination.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

class DriverFinder {
 public:
  DriverFinder(const VertexTable& vertices, const Arc& arc) : vertices_(vertices), arc_(arc) {}

  [[nodiscard]] Drivers run() const {
    const Expr rate = skeleton();
    const bool whole = drivers_of_term(rate).has_value();
    Drivers drivers;
    for (Expr term :
         whole ? Exprs{rate} : expanded_terms(rate, [](Expr e) { return e->has(trait::state) && !is_population(e); })) {
      const auto states = drivers_of_term(term);
      drivers.spontaneous |= !states;
      for (const Vertex* state : states ? *states : raisers_of(term)) {
        if (!(states && !whole && coefficient_of(term) < 0) && !is_among(state, drivers.states))
          drivers.states.push_back(state);
      }
    }
    return drivers;
  }

 private:
  /// The rate, reduced to how it depends on the states: a condition becomes the sum of its branches, a sum or product
  /// over an index becomes one term, and a written-out population total becomes `N`.
  [[nodiscard]] Expr skeleton() const {
    return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
      if (is_population(e) || !e->has(trait::state)) return e;
      if (e->op == Op::named || e->is_reduction()) return rewrite(e->args[0]);
      if (e->op == Op::select) return add(rewrite(e->args[1]), rewrite(e->args[2]));
      if (e->is_comparison()) return e->pool->number(1);
      const Expr result = rewrite.inside(e);
      const bool written_out_total =
          result->op == Op::add && arc_.from &&
          std::ranges::all_of(result->args, [&](Expr term) { return vertices_.at(term) != nullptr; }) &&
          std::ranges::any_of(result->args, [&](Expr term) { return vertices_.at(term) == arc_.from; });
      return written_out_total ? named("N", result) : result;
    })(arc_.rate);
  }

  [[nodiscard]] Vertices others_in(Expr term) const {
    Vertices others = vertices_.read_by(term, is_population);
    std::erase(others, arc_.from);
    return others;
  }

  /// Nothing if the term is non-zero even when all other states are empty.
  [[nodiscard]] std::optional<Vertices> drivers_of_term(Expr term) const {
    const Vertices others = others_in(term);
    const auto vanishes_but_for = [&](const Vertex* kept) {
      return vanishes_with(term, [&](Expr e) { return vertices_.at(e) != kept && is_among(vertices_.at(e), others); });
    };
    if (!vanishes_but_for(nullptr)) return std::nullopt;
    Vertices enough, needed;
    std::ranges::remove_copy_if(others, std::back_inserter(enough), vanishes_but_for);
    if (!enough.empty()) return enough;
    std::ranges::copy_if(others, std::back_inserter(needed), [&](const Vertex* state) {
      return vanishes_with(term, [&](Expr e) { return vertices_.at(e) == state; });
    });
    return needed.empty() ? others : needed;
  }

  /// The states that raise a term which imports keep from vanishing, as `I` does in `S*(I + iota)^alpha`.
  [[nodiscard]] Vertices raisers_of(Expr term) const {
    Vertices others = arc_.from ? others_in(term) : Vertices{};
    std::erase_if(others, [&](const Vertex* state) {
      const Expr more = Rewriter([&](Expr e, Rewriter&) -> Expr {
        return is_population(e) ? e : vertices_.at(e) == state ? scale(e, 2) : nullptr;
      })(term);
      GenericPoint at;
      return !(at(more) > at(term));
    });
    return others;
  }

  const VertexTable& vertices_;
  const Arc& arc_;
};

}  // namespace

Drivers drivers_of(const VertexTable& vertices, const Arc& arc) { return DriverFinder(vertices, arc).run(); }

}  // namespace epic::epidemic
