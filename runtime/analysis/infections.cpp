#include "runtime/analysis/infections.hpp"

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::analysis {
namespace {

/// A slope below this is rounding noise in a compartment that has underflowed.
constexpr double least_growth = 1e-200;

}  // namespace

passes::FlowCounters with_infection_counters(const Model& model, const Transmission& transmission) {
  const epidemic::CanonicalGraph& graph = transmission.graph;
  const epidemic::Roles& roles = transmission.roles;
  std::vector<passes::CountedFlow> counted;
  // A flow with one end may give several arcs, and is counted once.
  std::set<std::tuple<std::size_t, Expr, Expr, Expr>> met;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const epidemic::Arc& arc = graph.arcs[i];
    const int cases = roles.arcs[i].cases;
    if (cases == 0) continue;
    const std::size_t counter = roles.population_of(arc.from ? arc.from : arc.to);
    if (const epidemic::Origin& origin = arc.origin; !origin.count) {
      counted.push_back({{}, counter, scale(sum_over(arc.loops, graph.as_written(arc.rate)), cases)});
    } else if (met.emplace(*origin.flow, origin.where, arc.source, arc.target).second) {
      counted.push_back({origin.flow, counter, only_if(origin.where, scale(origin.count, cases))});
    }
  }
  return passes::with_flow_counters(model, "the count of infections", roles.populations.size() + 1, counted);
}

Expr has_gone(const OutbreakTerms& outbreak) {
  Pool& pool = *outbreak.model->pool;
  const Expr elapsed = offset(pool.time(), -outbreak.model->timeline.start);
  const Expr left = call(Function::abs, {add(outbreak.infected, multiply(elapsed, outbreak.incidence))});
  const Expr level = call(Function::min, {scale(outbreak.people, gone_share_of_people),
                                          scale(outbreak.infections, gone_share_of_outbreak)});
  const Expr growing = Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (e->op != Op::element || e->symbol->bank != Bank::state) return nullptr;
    return compare(Op::less, pool.number(least_growth), in_bank(e, Bank::direction));
  })(outbreak.infected);
  return logical_and(logical_not(growing),
                     logical_or(compare(Op::at_most, left, level), logical_not(outbreak.infections)));
}

}  // namespace epic::analysis
