#include "runtime/analysis/infections.hpp"

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::analysis {
namespace {

/// A slope below this is rounding noise in a compartment that has underflowed.
constexpr double least_growth = 1e-200;

/// How many are newly infected for each unit of a flow's rate.
Expr infections_in(const Flow& flow, const Transmission& transmission) {
  const passes::LaplaceEquivalent& laplace = transmission.laplace;
  Exprs counts;
  for (const End& end : flow.targets) {
    const Quantity* target = laplace.model.quantity(end.place->symbol);
    if (transmission.roles.is_infected(target) && !laplace.stands_in(target)) counts.push_back(end.count);
  }
  // Those who leave the susceptible have been infected, even where only some go on to infect.
  return flow.sources.size() == 1 && (counts.empty() || flow.kind == Flow::Kind::written)
             ? flow.sources[0].count
             : add(*flow.rate->pool, counts);
}

}  // namespace

passes::FlowCounters with_infection_counters(const Model& model, const Transmission& transmission) {
  const epidemic::Roles& roles = transmission.roles;
  const Model& laplace = transmission.laplace.model;
  const auto state_of = [&](const End& end) { return laplace.quantity(end.place->symbol); };

  std::vector<passes::CountedFlow> counted;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = laplace.flows[i];
    // Infections from outside are no part of F, but they count as cases.
    const bool from_outside =
        flow.sources.size() == 1 && epidemic::is_among(state_of(flow.sources[0]), roles.at_risk) &&
        std::ranges::any_of(flow.targets, [&](const End& end) { return roles.is_infected(state_of(end)); });
    if (!roles.is_infection(i) && !from_outside) continue;
    const auto population = std::ranges::find_if(roles.populations, [&](const epidemic::Quantities& members) {
      return std::ranges::any_of(flow.sources.empty() ? flow.targets : flow.sources,
                                 [&](const End& end) { return epidemic::is_among(state_of(end), members); });
    });
    counted.push_back(
        {i, static_cast<std::size_t>(population - roles.populations.begin()), infections_in(flow, transmission)});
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
