#include "runtime/analysis/outbreak.hpp"

#include <numeric>

#include "compiler/model/naming.hpp"
#include "compiler/passes/slices.hpp"
#include "compiler/support/option_names.hpp"
#include "runtime/analysis/termination.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::analysis {
namespace {

/// Past the model's own time span, the search stops after this many steps, or steps times states, or a quarter of
/// that if the end is not in sight.
constexpr std::size_t most_outbreak_steps = 200'000, most_outbreak_work = 100'000'000;
constexpr double outbreak_horizon = 1e15;
/// A step with a convolution, or with a delay, costs about as much as this many without.
constexpr std::size_t cost_of_convolution = 60, cost_of_delay = 40;

/// Prevalence past this many times the population grows without bound.
constexpr double unbounded_prevalence = 1e9;
/// Below this share of its level, an outbreak's end is in sight.
constexpr double waning_share = 1e-3;
/// A kernel's tail may fall too slowly to follow further than this share, which is all the digits that are promised.
constexpr double faded_share = 1e-6;
/// Infection that an event or a season may bring back must sink this much further than `level_when_gone`, which is as
/// far as the solver can follow it. In a large model that is less far: see `ErrorFloors`.
constexpr double deepest_trough = 1e-187, deepest_trough_if_large = 1e-12;
/// A reproduction number within this of 1 is 1.
constexpr double threshold_rounding = 1e-9;
/// As a share of the largest initial value: a final value less negative than this is zero.
constexpr double final_rounding = 1e-12;

}  // namespace

OutbreakTracker::OutbreakTracker(const Model& model, Transmission& transmission, const Context& context)
    : original_(model),
      transmission_(transmission),
      context_(context),
      forcing_(epidemic::forcing_of(model)),
      counters_(with_infection_counters(passes::with_only_counts(model), transmission)),
      first_counter_(model.state_size) {
  const epidemic::Roles& roles = transmission.roles;
  epidemic::Vertices everyone;
  for (epidemic::Vertices members : roles.populations) {
    std::erase_if(members, [&](const epidemic::Vertex* vertex) { return !roles.is_infected(vertex); });
    everyone.insert(everyone.end(), members.begin(), members.end());
    if (roles.populations.size() > 1) positions_.push_back(epidemic::positions_of(members));
  }
  // Equations with nobody at risk have no population, and their infected are what there is.
  if (roles.populations.empty() && transmission.graph.laplace.stand_ins.empty()) everyone = roles.infected;
  positions_.push_back(epidemic::positions_of(everyone));
  dynamics_.emplace(model_, context);
}

std::optional<OutbreakTerms> OutbreakTracker::plain() const {
  const epidemic::Roles& roles = transmission_.roles;
  if (forcing_ != epidemic::Forcing::none || !model_.memories.empty() || roles.replenished || roles.at_risk.empty())
    return std::nullopt;
  const epidemic::CanonicalGraph& graph = transmission_.graph;
  const auto is_infected = [&](const epidemic::Vertex* vertex) { return roles.is_infected(vertex); };
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const epidemic::Arc& arc = graph.arcs[i];
    if (is_infected(arc.from) || !is_infected(arc.to)) continue;
    const epidemic::Drivers& drivers = roles.arcs[i].drivers;
    if (drivers.spontaneous || !std::ranges::all_of(drivers.states, is_infected) ||
        (!arc.from && roles.arcs[i].infects))
      return std::nullopt;
  }
  Pool& pool = *model_.pool;
  return OutbreakTerms{&model_, add(pool, counters_.places), add(pool, counters_.rates),
                       graph.amount_in(roles.infected), graph.amount_in(roles.everyone())};
}

double OutbreakTracker::infected(const Vector& state, std::size_t part) const {
  double sum = 0;
  for (const std::size_t position : positions_[part]) sum += state[position];
  return sum;
}

std::optional<RestingState> OutbreakTracker::run_out(simulate::OdeSimulation& run, const Values& start,
                                                     std::vector<simulate::PeakFinder>& peaks, Values& ended) {
  const epidemic::Roles& roles = transmission_.roles;
  const passes::LaplaceEquivalent& laplace = transmission_.graph.laplace;
  NextGeneration& matrices = transmission_.next_generation();
  const std::size_t whole = positions_.size() - 1;
  const double people = epidemic::total_in(roles.everyone(), transmission_.graph.extended(start)),
               span_end = original_.timeline.end;
  const epidemic::Forcing forcing = forcing_ == epidemic::Forcing::lasting
                                        ? epidemic::forcing_of(original_, epidemic::coincidences(original_, start))
                                        : forcing_;
  const std::size_t most_steps = std::min(most_outbreak_steps / (model_.age                ? cost_of_convolution
                                                                 : model_.memories.empty() ? 1
                                                                                           : cost_of_delay),
                                          most_outbreak_work / model_.state_size);
  // A kernel may hold infection unseen for a while, between one generation and the next.
  const bool can_hide = !laplace.stand_ins.empty();
  const double longest_lull =
      can_hide ? 3 * matrices.generation_time(transmission_.graph.extended(start)).value_or(0) : 0;
  // 1 for the infected of whom there have been some: a strain or a region that is never seeded does not count.
  Vector met(matrices.positions().size()), slope(model_.state_size), trends(whole + 1);
  const bool is_smooth = model_.events.empty() && model_.memories.empty() && model_.series.empty() &&
                         dynamics_->piecewise.switches.empty();
  const Expr at_risk = transmission_.graph.amount_in(roles.at_risk);
  double busiest = 0, last_busy = start.time;
  Standstill standstill(roles, first_counter_, start.time, span_end);
  TailLimit tail(start.time, std::max(span_end, start.time + 1));
  for (std::size_t step = 0; run.advance(); ++step) {
    std::optional<Vector> limit;
    while (model_.age && forcing == epidemic::Forcing::none && !limit && tail.next_look <= run.to())
      limit = tail.add(run.sample(tail.next_look).state);
    (*dynamics_->rhs)(run.sample(run.to()).banks(), slope.data());
    for (std::size_t part = 0; part <= whole; ++part) {
      // Looking inside a step costs more than taking it, and a smooth one that only rises or falls has no peak there.
      const double trend = infected(slope, part), before = std::exchange(trends[part], trend);
      if (!is_smooth || !(trend * before > 0)) {
        peaks[part].observe(run.from(), run.to(), [&](double t) { return infected(run.sample(t).state, part); });
      } else if (const double level = infected(run.sample(run.to()).state, part);
                 events::is_new_peak(level, peaks[part].peak.y)) {
        peaks[part].peak = {run.to(), level};
      }
    }
    const Values& now = run.sample(run.to());
    const double prevalence = infected(now.state, whole);
    for (std::size_t i = 0; i < met.size(); ++i) {
      const std::size_t position = matrices.positions()[i];
      if (position >= first_counter_ || now.state[position] != 0) met[i] = 1;
    }
    if (prevalence > unbounded_prevalence * people && people > 0) return std::nullopt;
    // A reservoir or a kernel may hold infection when nobody has it, which then shows in the incidence.
    const double activity =
        std::abs(prevalence) + (now.time - start.time) * std::abs(counted_infections(slope, first_counter_));
    busiest = std::max(busiest, activity);
    const bool is_waning = activity < waning_share * busiest;
    if (step >= most_steps / (is_waning || can_hide ? 1 : 4) && now.time >= span_end)
      return abandoned_at = now.time, std::nullopt;
    const bool may_return = run.expects_events() || forcing == epidemic::Forcing::lasting;
    if (!may_return && prevalence > 0 && standstill.is_reached(now, prevalence)) return std::nullopt;
    const bool is_large = model_.state_size > ode::ErrorFloors::most_followed_down;
    const double depth = !may_return ? 1 : is_large ? deepest_trough_if_large : deepest_trough;
    const bool has_faded = can_hide && !may_return && activity < faded_share * std::min(busiest, now.of(at_risk));
    if (activity > depth * level_when_gone(people, busiest) && !has_faded) last_busy = now.time;
    const bool awaits_seed =
        now.time < span_end && (can_hide || ((busiest == 0 || may_return) && forcing != epidemic::Forcing::none));
    const bool awaits_change = run.expects_events() && forcing == epidemic::Forcing::passing;
    if (!(activity < 0.5 * busiest)) limit.reset();
    if (!limit && (now.time <= last_busy + longest_lull || awaits_seed || awaits_change)) continue;

    ended = {now.time, limit.value_or(now.state), now.parameters};
    Values last = ended;
    last.state.resize(original_.state_size);
    last = transmission_.graph.extended(std::move(last));
    const RestingState rest = transmission_.after_infection(last);
    if (busiest > 0 && !may_return && matrices.number(rest.values, met) > 1 + threshold_rounding) {
      // A trigger may yet hold it down, so only the run can tell.
      if (model_.events.empty() || activity == 0) return std::nullopt;
      continue;
    }
    const bool rests = rest.way == RestingState::Way::at_rest &&
                       (!may_return || (model_.events.empty() && !transmission_.is_forced_without_infection()));
    return rests ? rest : RestingState{transmission_.without_infected(last), RestingState::Way::never};
  }
  return std::nullopt;
}

std::optional<Outbreak> OutbreakTracker::follow(const Values& start, const Tolerances& tolerances,
                                                Diagnostics& warnings) {
  const epidemic::Roles& roles = transmission_.roles;
  simulate::OdeSimulation run(*dynamics_, start, start.time + outbreak_horizon, tolerances, context_);
  std::vector<simulate::PeakFinder> peaks(positions_.size());
  abandoned_at.reset();
  Values end;
  const std::optional<RestingState> final = run_out(run, start, peaks, end);
  if (abandoned_at && !roles.replenished) {
    warnings.push_back({Code::analysis_incomplete, roles.infected[0]->state->span,
                        fmt::format("the outbreak had not ended by {}, where the search for its end stopped",
                                    moment_name(model_.timeline, *abandoned_at)),
                        fmt::format("a later {} follows it further", option("until"))});
  }
  if (!final) return events::add_backward_flows(warnings, run.warnings()), std::nullopt;
  warnings.insert(warnings.end(), run.warnings().begin(), run.warnings().end());
  warnings.insert(warnings.end(), roles.uncounted.begin(), roles.uncounted.end());

  const auto peak_of = [&](std::size_t part) {
    return positions_[part].empty() ? std::nullopt : std::optional(peaks[part].peak);
  };
  const std::size_t whole = positions_.size() - 1;
  // Without the susceptibles, the model does not say how many people there are.
  const double people =
      roles.at_risk.empty() ? std::nan("") : epidemic::total_in(roles.everyone(), transmission_.graph.extended(start));
  Outbreak outbreak{{peak_of(whole), counted_infections(end.state, first_counter_) / people},
                    {},
                    final->values,
                    final->way == RestingState::Way::at_rest};
  const double noise = final_rounding * largest_magnitude(start.state);
  for (double& x : outbreak.final.state) x = x < 0 && x > -noise ? 0 : x;
  for (std::size_t p = 0; p < whole; ++p) {
    const bool is_counted = !roles.at_risk.empty() && !counters_.rates[p]->is(0);
    outbreak.populations.push_back(
        {peak_of(p), is_counted ? end.state[first_counter_ + p] /
                                      epidemic::total_in(roles.populations[p], transmission_.graph.extended(start))
                                : std::nan("")});
  }
  return outbreak;
}

}  // namespace epic::analysis
