#include "runtime/analysis/outbreak.hpp"

#include <numeric>

#include "compiler/epidemic/forcing.hpp"
#include "compiler/epidemic/formula.hpp"

namespace epic {
namespace {

constexpr std::size_t most_steps = 200'000;
constexpr double horizon = 1e15;

/// How many are newly infected for each unit of a flow's rate.
Expr infections_in(const Flow& flow, const std::vector<bool>& is_new, const Surrogate& surrogate) {
  Exprs counts;
  for (std::size_t k = 0; k < is_new.size(); ++k) {
    if (is_new[k] && !surrogate.stands_in(surrogate.model.quantity(flow.targets[k].place->symbol)))
      counts.push_back(flow.targets[k].count);
  }
  // Those who leave the susceptible have been infected, even where only some go on to infect.
  return flow.sources.size() == 1 && (counts.empty() || flow.kind == Flow::Kind::written)
             ? flow.sources[0].count
             : add(*flow.rate->pool, counts);
}

}  // namespace

OutbreakTracker::OutbreakTracker(const Model& model, Transmission& transmission)
    : original_(model), transmission_(transmission), model_(model), first_counter_(model.state_size) {
  const Roles& roles = transmission.roles;
  const Surrogate& surrogate = transmission.surrogate;
  Pool& pool = *model.pool;
  const auto population_of = [&](const End& end) {
    const Quantity* state = surrogate.model.quantity(end.place->symbol);
    return std::ranges::find_if(roles.populations,
                                [&](const Quantities& members) { return is_among(state, members); }) -
           roles.populations.begin();
  };
  std::vector<Exprs> incidence(roles.populations.size() + 1);
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = surrogate.model.flows[i];
    if (flow.targets.empty()) continue;
    // Infections from outside are no part of F, but they count as cases.
    const auto like_it = [&](std::size_t k) {
      const Flow& other = surrogate.model.flows[k];
      const auto leads = [&](const End& end) { return roles.is_infected(surrogate.model.quantity(end.place->symbol)); };
      return roles.is_infection(k) && flow.sources.size() == 1 && other.sources.size() == 1 &&
             flow.sources[0].place->symbol == other.sources[0].place->symbol &&
             std::ranges::any_of(flow.targets, leads);
    };
    bool counts = roles.is_infection(i);
    for (std::size_t k = 0; k < model.flows.size() && !counts; ++k) counts = like_it(k);
    if (!counts) continue;
    const Expr rate = multiply(infections_in(flow, roles.new_infections[i], surrogate), model.flows[i].rate);
    incidence[population_of(flow.sources.empty() ? flow.targets[0] : flow.sources[0])].push_back(
        sum_over(flow.loops, rate));
  }
  for (const Exprs& rates : incidence) {
    const Quantity& counter = model_.add_state({.kind = Quantity::Kind::counter, .name = "the count of infections"});
    model_.totals.push_back({counter.name, element(pool, counter.symbol), add(pool, rates)});
  }
  model_.counts.clear();
  dynamics_.emplace(model_);

  Quantities everyone;
  for (Quantities members : roles.populations) {
    std::erase_if(members, [&](const Quantity* state) { return !roles.is_infected(state); });
    everyone.insert(everyone.end(), members.begin(), members.end());
    if (roles.populations.size() > 1) positions_.push_back(positions_of(members));
  }
  positions_.push_back(positions_of(everyone));
}

double OutbreakTracker::infected(const Values& values, std::size_t part) const {
  double sum = 0;
  for (const std::size_t position : positions_[part]) sum += values.state[position];
  return sum;
}

std::optional<Outbreak> OutbreakTracker::follow(const Values& start, const Tolerances& tolerances,
                                                Diagnostics& warnings) {
  const Roles& roles = transmission_.roles;
  const Surrogate& surrogate = transmission_.surrogate;
  const std::size_t whole = positions_.size() - 1;
  const auto size_of = [&](const Quantities& members) {
    return std::accumulate(members.begin(), members.end(), 0.0,
                           [&](double sum, const Quantity* state) { return sum + start.total(*state); });
  };
  double people = 0;
  for (const Quantities& members : roles.populations) people += size_of(members);
  const auto as_original = [&](Values values) {
    values.state.resize(original_.state_size);
    return surrogate.extended(std::move(values));
  };

  Values extended = start;
  extended.state.resize(model_.state_size);
  Run run(*dynamics_, extended, start.time + horizon, tolerances);
  std::vector<PeakFinder> peaks(positions_.size());
  const Forcing forcing = forcing_of(original_);
  Vector slope(model_.state_size);
  double busiest = 0;
  std::optional<Values> final;
  for (std::size_t step = 0; !final; ++step) {
    if (step == most_steps / (model_.memories.empty() ? 1 : 40) || !run.advance()) return std::nullopt;
    for (std::size_t part = 0; part <= whole; ++part)
      peaks[part].observe(run.from(), run.to(), [&](double t) { return infected(run.at(t), part); });
    const Values& now = run.at(run.to());
    (*dynamics_->field)(now.banks(), slope.data());
    // A reservoir or a kernel may hold infection when nobody has it, which then shows in the incidence.
    const double elapsed = now.time - start.time;
    const double activity =
        std::abs(infected(now, whole)) +
        elapsed *
            std::abs(std::accumulate(slope.begin() + static_cast<std::ptrdiff_t>(first_counter_), slope.end(), 0.0));
    busiest = std::max(busiest, activity);
    if (infected(now, whole) > 1e9 * people) return std::nullopt;
    const bool may_return = run.expects_events() || (forcing == Forcing::lasting && roles.replenished);
    const double negligible = !may_return ? 1e-13 : model_.state_size <= 2000 ? 1e-200 : 1e-25;
    const bool awaits_seed =
        (busiest == 0 || run.expects_events()) && now.time < original_.timeline.end && forcing != Forcing::none;
    const bool awaits_change = run.expects_events() && forcing == Forcing::passing;
    if (activity > negligible * std::min(people, 1e5 * busiest) || awaits_seed || awaits_change) continue;

    const Settled settled = transmission_.after_infection(as_original(now));
    const bool rests = settled.way == Settled::Way::at_rest && !may_return;
    if (busiest > 0 && !may_return && transmission_.next_generation().number(settled.values) > 1 + 1e-9) {
      // A trigger may yet hold it down, so only the run can tell.
      if (model_.events.empty() || activity == 0) return std::nullopt;
      continue;
    }
    final = rests ? settled.values : as_original(now);
  }
  warnings.insert(warnings.end(), run.warnings().begin(), run.warnings().end());

  const Values& end = run.at(run.to());
  const auto peak_of = [&](std::size_t part) {
    return positions_[part].empty() ? std::nullopt : std::optional(peaks[part].peak);
  };
  const double infections =
      std::accumulate(end.state.begin() + static_cast<std::ptrdiff_t>(first_counter_), end.state.end(), 0.0);
  Outbreak outbreak{{peak_of(whole), infections / people}, {}, *final};
  for (std::size_t p = 0; p < whole; ++p)
    outbreak.populations.push_back({peak_of(p), end.state[first_counter_ + p] / size_of(roles.populations[p])});
  return outbreak;
}

}  // namespace epic
